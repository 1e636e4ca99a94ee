"""/metrics. Figures on jobs are read from the database, so one API process reports for every worker."""

from collections.abc import Iterable, Iterator
from http import HTTPMethod

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.routing import compile_path

from app.store import census
from app.store.database import UNAVAILABLE, Database
from app.store.tables import now

router = APIRouter(tags=["Health"])
_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 180, 600)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> PlainTextResponse:
    """Latency, queue depth and job outcomes, in Prometheus's text format."""
    return PlainTextResponse(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class Metrics:
    def __init__(self, database: Database, routes: Iterable[str]) -> None:
        self.registry = CollectorRegistry()
        self.registry.register(_Jobs(database))
        ProcessCollector(registry=self.registry)
        self._routes = [(compile_path(route)[0], route) for route in routes]
        self._latency = Histogram(
            "catbond_http_request_duration_seconds",
            "The time to answer, with any Prefer: wait.",
            ["method", "route", "status"],
            buckets=_BUCKETS,
            registry=self.registry,
        )

    def observe(self, method: str, path: str, status: int, seconds: float) -> None:
        """Labels come from fixed sets, so that no caller can make the series grow."""
        route = next((route for pattern, route in self._routes if pattern.match(path)), "other")
        self._latency.labels(method if method in HTTPMethod.__members__ else "other", route, status).observe(seconds)


class _Jobs(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            groups = census.of_jobs(self._database)
        except UNAVAILABLE:
            groups = None
        yield GaugeMetricFamily("catbond_database_up", "Whether the database answered.", groups is not None)
        if groups is None:
            return
        stored = GaugeMetricFamily("catbond_jobs", "Stored jobs.", labels=["kind", "status", "error"])
        for group in groups:
            stored.add_metric([group.kind, group.status, group.error or ""], group.jobs)
        yield stored
        queued = [group for group in groups if group.status == "queued"]
        age = max(((now() - group.oldest).total_seconds() for group in queued), default=0.0)
        lost = sum(group.lost_attempts for group in groups)
        yield GaugeMetricFamily("catbond_queue_depth", "Jobs that wait to run.", sum(group.jobs for group in queued))
        yield GaugeMetricFamily("catbond_queue_age_seconds", "How long the oldest queued job has waited.", age)
        yield GaugeMetricFamily("catbond_lost_attempts", "Attempts at stored jobs whose lease ran out.", lost)
