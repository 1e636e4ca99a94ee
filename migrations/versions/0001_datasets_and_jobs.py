"""Datasets, jobs and posteriors."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _resource(table: str) -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("number", name=f"pk_{table}"),
        sa.UniqueConstraint("id", name=f"uq_{table}_id"),
    ]


def upgrade() -> None:
    op.create_table(
        "datasets",
        *_resource("datasets"),
        sa.Column("reading", sa.JSON, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "jobs",
        *_resource("jobs"),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.Column("error", sa.JSON),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("engine_version", sa.Text, nullable=False),
        sa.Column("dataset_id", sa.Text, sa.ForeignKey("datasets.id", name="fk_jobs_dataset_id")),
        sa.Column("fingerprint", sa.Text),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.UniqueConstraint("fingerprint", name="uq_jobs_fingerprint"),
    )
    op.create_index("ix_jobs_dataset_id", "jobs", ["dataset_id"])
    op.create_index("ix_jobs_status", "jobs", ["status", "due_at"])
    op.create_index("ix_jobs_kind", "jobs", ["kind", "number"])
    op.create_table(
        "prerequisites",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", name="fk_prerequisites_job_id")),
        sa.Column("needs_id", sa.Text, sa.ForeignKey("jobs.id", name="fk_prerequisites_needs_id")),
        sa.PrimaryKeyConstraint("job_id", "needs_id", name="pk_prerequisites"),
    )
    op.create_index("ix_prerequisites_needs_id", "prerequisites", ["needs_id"])
    op.create_table(
        "posteriors",
        sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", name="fk_posteriors_job_id")),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_posteriors"),
    )
    if op.get_bind().dialect.name == "postgresql":  # draws do not compress, and trying slows every write
        op.execute("ALTER TABLE posteriors ALTER COLUMN content SET STORAGE EXTERNAL")
