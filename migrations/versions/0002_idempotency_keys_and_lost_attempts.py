"""Idempotency keys, and a count of the attempts that a job lost with their workers."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "idempotency_keys",
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("request_digest", sa.Text, nullable=False),
        sa.Column("resource_id", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_idempotency_keys"),
    )
    op.create_index("ix_idempotency_keys_resource_id", "idempotency_keys", ["resource_id"])
    op.add_column("jobs", sa.Column("lost_attempts", sa.Integer, nullable=False, server_default="0"))
    op.create_index("ix_jobs_queue", "jobs", ["status", "number"])
