"""Tie an Idempotency-Key to the resource that its request creates.

The key is written in the transaction that creates the resource, so no crash can leave one without the other.
It reaches that transaction in a context variable, so the code between HTTP and the store need not carry it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.store.database import Database
from app.store.tables import IdempotencyKey, Resource


class KeyTakenError(Exception):
    """Another request with the same key got there first."""


@dataclass(frozen=True)
class Intent:
    """A keyed request to create one resource of `kind`. The fits that it starts on the way are of other kinds."""

    kind: str
    digest: str
    request_digest: str


_intent: ContextVar[Intent | None] = ContextVar("intent", default=None)


@contextmanager
def creating(intent: Intent) -> Iterator[None]:
    token = _intent.set(intent)
    try:
        yield
    finally:
        _intent.reset(token)


def is_wanted(kind: str) -> bool:
    intent = _intent.get()
    return intent is not None and intent.kind == kind


def record(session: Session, resource: Resource) -> None:
    """Store the current request's key, if it has one and this is the resource that it asked for."""
    intent = _intent.get()
    if intent is None or intent.kind != resource.kind:
        return
    session.add(IdempotencyKey(digest=intent.digest, request_digest=intent.request_digest, resource_id=resource.id))
    try:
        session.flush()
    except IntegrityError:
        raise KeyTakenError from None


def find(database: Database, digest: str) -> IdempotencyKey | None:
    with database.read() as session:
        return session.get(IdempotencyKey, digest)
