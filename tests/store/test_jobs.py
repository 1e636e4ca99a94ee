from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy.exc import StatementError

from app.store import jobs
from app.store.resources import PRICINGS
from app.store.tables import Job, now

LONG, OVER = timedelta(hours=1), timedelta(seconds=-1)


def add(database, fingerprint=None, needs=()):
    job = Job(kind="pricing", request={}, engine_version="0", due_at=now() + LONG, fingerprint=fingerprint)
    return jobs.add(database, job, needs).id


def test_of_many_contenders_one_adds_and_one_claims(database):
    with ThreadPoolExecutor(8) as pool:
        (job_id,) = set(pool.map(lambda _: add(database, "same"), range(16)))
        assert sum(bool(job) for job in pool.map(lambda _: jobs.claim(database, job_id, LONG), range(16))) == 1


def test_a_job_waits_for_all_that_it_needs(database):
    first, second = add(database), add(database)
    waiting = add(database, needs=[first, second])
    jobs.succeed(database, jobs.claim(database, first, LONG), {}, [], None)
    assert jobs.claim(database, waiting, LONG) is None
    assert jobs.ready_after(database, first) == []
    jobs.cancel(database, second)
    assert jobs.ready_after(database, second) == [waiting]


def test_only_the_current_attempt_can_write(database):
    job_id = add(database)
    lapsed = jobs.claim(database, job_id, OVER)
    assert jobs.sweep(database) == [job_id]
    current = jobs.claim(database, job_id, LONG)
    assert jobs.sweep(database) == []
    assert not jobs.renew(database, lapsed, 0.5, LONG)
    jobs.succeed(database, lapsed, {"from": "lapsed"}, [], b"")
    jobs.succeed(database, current, {"from": "current"}, [], b"")
    jobs.cancel(database, job_id)
    job = PRICINGS.get(database, job_id)
    assert (job.status, job.result) == ("succeeded", {"from": "current"})
    assert job.created_at <= job.started_at <= job.finished_at <= now()


def test_a_job_that_keeps_losing_its_worker_fails_and_can_be_asked_for_again(database):
    job_id = add(database, "same")
    for _ in range(3):
        assert jobs.claim(database, job_id, OVER)
        jobs.sweep(database)
    assert PRICINGS.get(database, job_id).error["code"] == "worker_lost"
    assert add(database, "same") != job_id


def test_a_result_that_is_not_a_number_is_never_stored(database):
    attempt = jobs.claim(database, add(database), LONG)
    with pytest.raises((StatementError, ValueError), match="not JSON compliant"):
        jobs.succeed(database, attempt, {"price": float("nan")}, [], None)
    assert PRICINGS.get(database, attempt.id).result is None


def test_attempts_that_were_given_back_do_not_count(database):
    job_id = add(database)
    for _ in range(jobs.MAX_ATTEMPTS):
        assert jobs.release(database, jobs.claim(database, job_id, LONG))
    jobs.claim(database, job_id, OVER)
    jobs.sweep(database)
    assert PRICINGS.get(database, job_id).status == "queued"
