import asyncio

from platformd.bridge.bridge import Bridge
from platformd.station import Search, WholeDay
from platformd_schemas import parse_event
from tests.gtfs.feeds import DAY, message


class Reader:
    """Gives a bridge one feed after another, and checks that the station takes every event."""

    def __init__(self, timetable, schedule, source=None, **options):
        self.bridge = Bridge(timetable, schedule, source or self._fetch, **options)
        self.heartbeats = []
        self.day = WholeDay(timetable, [DAY])

    def __call__(self, *updates, **header):
        return self.read(message(*updates, **header))

    def read(self, data):
        self._data = data
        return self.poll()

    def poll(self):
        self.events = []
        asyncio.run(self.bridge.read_once(self._send))
        return list(map(brief, self.events))

    def planned(self, train):
        """Its platform and times on `DAY`, after all events so far."""
        plan, _ = self.day.plan(Search(), made_at=0)
        [call] = (call for call in plan.calls if call.train == train)
        times = (f"{time:%H:%M:%S}" if time else "-" for time in (call.arrival, call.departure))
        return " ".join([call.platform, *times])

    async def _fetch(self):
        return self._data

    async def _send(self, events):
        for event in (parse_event(event.model_dump_json()) for event in events):
            assert event.source == "feed"
            self.day.receive(event)
            if event.type == "heartbeat":
                self.heartbeats.append(event.at.timestamp())
            else:
                self.events.append(event)


def brief(event):
    fields = "type", "train", "part", "platform", "arrival_delay_s", "departure_delay_s"
    values = (getattr(event, field, None) for field in fields)
    words = [f"{value:+.0f}" if isinstance(value, float) else value for value in values]
    if event.type == "delay":
        words[-2:] = [word or "-" for word in words[-2:]]
    return " ".join(filter(None, words))
