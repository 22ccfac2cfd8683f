"""The Prometheus metrics. Their only open label is the station, which the files bound."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.metadata import version

import prometheus_client as prometheus
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from platformd.log import Log
from platformd.service.catalog import Catalog
from platformd.service.result import Result
from platformd_schemas import Plan

OUTCOMES = ("applied", "ignored", "rejected", "forwarded")
ERRORS = ("solver", "planning", "state")
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)

_OF_A_PLAN: dict[str, tuple[str, Callable[[Plan], float]]] = {
    "revision": ("Revision of the latest plan.", lambda plan: plan.revision),
    "calls": ("Calls in the latest plan.", lambda plan: len(plan.calls)),
    "conflicts": ("Conflicts in the latest plan.", lambda plan: len(plan.conflicts)),
    "proposals": (
        "Moves in the latest plan that wait for an answer.",
        lambda plan: sum(call.advice == "proposed" for call in plan.calls),
    ),
    "stale": ("1 while the station's feed is stale.", lambda plan: plan.stale),
    "cost_seconds": (
        "Cost of the latest plan, in seconds of delay.",
        lambda plan: 60 * plan.cost.total_min,
    ),
    "lower_bound_seconds": (
        "Lower bound on the latest plan's cost, in seconds of delay.",
        lambda plan: 60 * plan.cost.lower_bound_min,
    ),
}
_CHANGED_FIELDS = ("platform", "arrival", "departure", "state")


class Metrics:
    def __init__(self, log: Log, catalog: Catalog, ready: Callable[[], bool]) -> None:
        prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]
        registry = self.registry = CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        registry.register(_Readings(log, catalog, ready))

        def counter(name: str, help: str, *labels: str) -> Counter:
            return Counter(f"platformd_{name}", help, labels, registry=registry)

        def histogram(name: str, help: str) -> Histogram:
            return Histogram(f"platformd_{name}", help, buckets=_BUCKETS, registry=registry)

        def gauge(name: str, help: str) -> Gauge:
            return Gauge(f"platformd_{name}", help, ["station"], registry=registry)

        self._events = counter("events", "Events taken from the log.", "station", "outcome")
        self._events.labels("", "rejected")
        self.refused = counter("posts_refused", "Posts of events that were not stored.")
        self._plans = counter("plans", "Plans published.", "station")
        self._changes = counter("plan_changes", "Published changes to calls.", "station", "field")
        self._errors = counter("errors", "Failures in planning a station.", "station", "kind")
        self._solve = histogram("solve_duration_seconds", "Time in the solver for one plan.")
        self._latency = histogram(
            "event_to_plan_duration_seconds", "From the log taking an event to its plan's commit."
        )
        self._published = gauge("last_plan_timestamp_seconds", "When the latest plan was made.")
        self._failing = gauge("planning_failing", "1 while no plan can be made.")
        self._gauges = {name: gauge(f"plan_{name}", help) for name, (help, _) in _OF_A_PLAN.items()}

    def take_on(self, station: str, plan: Plan | None, damaged: bool) -> None:
        """Start a station's series, so that the first of anything shows as a rise."""
        for outcome in OUTCOMES:
            self._events.labels(station, outcome)
        for field in _CHANGED_FIELDS:
            self._changes.labels(station, field)
        for kind in ERRORS:
            self._errors.labels(station, kind).inc(damaged and kind == "state")
        self._plans.labels(station)
        self._failing.labels(station).set(damaged)
        if plan:
            self._show(plan, plan.made_at.timestamp())

    def hand_over(self, station: str) -> None:
        """Only the owner reports a station's plan, so that replicas do not disagree."""
        for gauge in (self._published, self._failing, *self._gauges.values()):
            with suppress(KeyError):
                gauge.remove(station)

    def count(self, result: Result) -> None:
        now = time.time()
        for (station, outcome), count in result.outcomes.items():
            self._events.labels(station, outcome).inc(count)
        latest: dict[str, Plan] = {}
        for station, (plan, solve_seconds, error) in result.rounds:
            self._failing.labels(station).set(solve_seconds is None)
            if error:
                self._errors.labels(
                    station, "planning" if solve_seconds is None else "solver"
                ).inc()
            if solve_seconds:
                self._solve.observe(solve_seconds)
            if plan:
                latest[station] = plan
                self._plans.labels(station).inc()
                for change in plan.changes:
                    self._changes.labels(station, change.field).inc()
        for station, plan in latest.items():
            self._show(plan, now)
            for received in result.received.get(station, ()):
                self._latency.observe(max(now - received, 0))

    def _show(self, plan: Plan, published: float) -> None:
        self._published.labels(plan.station).set(published)
        for name, (_, read) in _OF_A_PLAN.items():
            self._gauges[name].labels(plan.station).set(read(plan))


class _Readings(Collector):
    """What is read at each scrape, and so stays true while a step is stuck."""

    def __init__(self, log: Log, catalog: Catalog, ready: Callable[[], bool]) -> None:
        self._log, self._catalog, self._ready = log, catalog, ready
        self._version = version("platformd")

    def collect(self) -> Iterator[Metric]:
        health = self._log.health
        lag = GaugeMetricFamily(
            "platformd_consumer_lag", "Records that wait in the log.", labels=["partition"]
        )
        stalled = GaugeMetricFamily(
            "platformd_partition_stalled_seconds",
            "Time since a partition last moved on, or was seen to have nothing to do.",
            labels=["partition"],
        )
        for number, progress in health.partitions.items():
            lag.add_metric([str(number)], progress.lag)
            stalled.add_metric([str(number)], progress.stalled_s)
        losses = GaugeMetricFamily(
            "platformd_last_loss_timestamp_seconds",
            "When the log was last found to have lost events or a state; 0 if never.",
            labels=["what"],
        )
        for what, when in health.losses.items():
            losses.add_metric([what], when)
        yield from (lag, stalled, losses)
        yield GaugeMetricFamily(
            "platformd_unsafe_topics",
            "Topics that can lose data with a single broker.",
            health.unsafe_topics,
        )
        build = GaugeMetricFamily("platformd_build_info", "The release.", labels=["version"])
        build.add_metric([self._version], 1)
        yield build
        yield GaugeMetricFamily("platformd_ready", "1 while /readyz answers 200.", self._ready())
        yield GaugeMetricFamily(
            "platformd_bad_station_files",
            "Changed station files or timetables that cannot be used.",
            self._catalog.bad_files,
        )
        yield CounterMetricFamily(
            "platformd_log_restarts",
            "Failures of the log after which work went back to the committed state.",
            self._log.restarts,
        )
