"""Which calls of a journey are at the station, and at which platform."""

from platformd.bridge.instances import Instance
from platformd.bridge.runs import Part, station_platform
from platformd.bridge.siri.calls import PARTS, Call
from platformd.bridge.siri.document import Fields, is_true
from platformd.draft.platforms import is_unknown
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.stops import fold
from platformd_schemas import Station


class Here:
    def __init__(self, station: Station, schedule: Schedule) -> None:
        self._station, self._schedule = station, schedule
        self._name = fold(schedule.station.name)

    def has(self, call: Fields) -> bool:
        """A platform that the static feed does not list may still bear the station's name."""
        stop = call.get("StopPointRef", "")
        if stop in self._schedule.stops:
            return stop in self._schedule.platforms
        return bool(self._name) and fold(call.get("StopPointName", "")) == self._name

    def positions(self, calls: list[Call], instance: Instance | None) -> list[int]:
        """Planned calls come first, so that an extra one takes only a position that is left."""
        here = [n for n, call in enumerate(calls) if self.has(call.fields)]
        if instance and not here:
            # A stop that the static feed lacks is ours if the train is due there at our time.
            due = {time for n in instance.here for time in instance.movements(n) if time}
            strange = (n for n, call in enumerate(calls) if call.stop not in self._schedule.stops)
            here = [n for n in strange if calls[n].time in due]
        # Some feeds give a new platform as an extra call beside the cancelled old one.
        running = {n for n in here if not is_true(calls[n].fields, "Cancellation")}
        here = [n for n in here if n in running or running.isdisjoint((n - 1, n + 1))]
        return sorted(here, key=lambda n: is_true(calls[n].fields, "ExtraCall"))

    def stop_of(self, call: Call) -> str:
        """Its id, or the station's if only its name says that it is here."""
        renamed = call.stop not in self._schedule.stops and self.has(call.fields)
        return self._schedule.station.id if renamed else call.stop

    def platforms(self, call: Call) -> tuple[str | None, str | None]:
        """Where the train comes to, and where it leaves from if that is stated."""
        first, last = (self._assigned(call, part) for part in PARTS)
        by_stop = self._schedule.platform_named(call.stop, self._station.platform_ids)
        return first or last or by_stop, last

    def _assigned(self, call: Call, part: Part) -> str | None:
        """The platform of one movement. An assigned quay outranks a platform's name."""
        fields, ids, side = call.fields, self._station.platform_ids, part.title()
        quay = fields.get(f"{side}ActualQuayRef") or fields.get(f"{side}ExpectedQuayRef", "")
        keys = (side + key for key in ("ActualQuayName", "ExpectedQuayName", "PlatformName"))
        name = next((fields[key] for key in keys if not is_unknown(fields.get(key, ""))), None)
        # Where the station's platforms are stop ids, their public names say nothing.
        by_id = self._schedule.trips and self._schedule.platform_named(call.stop, ids) == call.stop
        if name and by_id and not station_platform(self._station, name):
            name = None
        return self._schedule.platform_named(quay, ids) or name
