"""The bridge's Prometheus metrics."""

from prometheus_client import CollectorRegistry, Counter, Gauge


class Metrics:
    def __init__(self, station: str) -> None:
        self.registry = CollectorRegistry()
        self.feed_timestamp = Gauge(
            "platformd_bridge_feed_timestamp_seconds",
            "When the newest feed that was read had been made; 0 before the first.",
            ["station"],
            registry=self.registry,
        ).labels(station)
        self.unusable_trips = Gauge(
            "platformd_bridge_unusable_trips",
            "Trip updates about the station in the newest feed that were left out.",
            ["station"],
            registry=self.registry,
        ).labels(station)
        self.unknown_trips = Gauge(
            "platformd_bridge_unknown_trips",
            "Trips of the newest feed that the static feed does not have.",
            ["station"],
            registry=self.registry,
        ).labels(station)
        self.unmatched_trips = Gauge(
            "platformd_bridge_unmatched_trips",
            "Trains of the newest feed that call at the station and are not in its timetable.",
            ["station"],
            registry=self.registry,
        ).labels(station)
        self.events = Counter(
            "platformd_bridge_events",
            "Events sent, heartbeats apart.",
            ["station"],
            registry=self.registry,
        ).labels(station)
        failures = Counter(
            "platformd_bridge_failures",
            "Failed attempts to fetch the feed or to send events.",
            ["station", "step"],
            registry=self.registry,
        )
        self.feed_failures = failures.labels(station, "fetch")
        self.send_failures = failures.labels(station, "send")
