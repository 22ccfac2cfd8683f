"""What stands in for a static feed where there is none."""

from platformd.gtfs.platforms import Platforms
from platformd.gtfs.schedule import Schedule
from platformd.gtfs.stops import Stop, Stops
from platformd_schemas import Station


def own_schedule(station: Station, stop: str | None = None) -> Schedule:
    """It has no trips. Its stops are the station, under `stop` or its id, and its platforms."""
    id, blank = stop or station.id, Stop(*[""] * len(Stop._fields))
    whole = blank._replace(id=id, name=station.name or id, location_type="1")
    codes = {platform.id: platform.id for platform in station.platforms}
    # A stop of the feed that `init` read may serve several platforms, and then names none.
    for platform in station.platforms:
        if platform.stop_id:
            shared = sum(other.stop_id == platform.stop_id for other in station.platforms) > 1
            codes[platform.stop_id] = "" if shared else platform.id
    stops = [whole] + [
        blank._replace(id=stop, name=whole.name, parent=id, platform_code=code)
        for stop, code in codes.items()
    ]
    return Schedule(whole, _Listed(stops), Platforms(whole, stops), station.zone, {}, "", {}, {})


class _Listed(Stops):
    def __init__(self, stops: list[Stop]) -> None:
        self._by_id = {stop.id: stop for stop in stops}
