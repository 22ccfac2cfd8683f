"""Small documents of Deutsche Bahn's Timetables API, for Mitte between West and Ost."""

from xml.sax.saxutils import quoteattr

from platformd.bridge.own_stops import own_schedule
from platformd.deutsche_bahn.importer import import_plans
from platformd.draft.station import draft_station
from tests.bridge.reader import Reader


def element(name, inside="", **attributes):
    """A value such as "10:00" is a time of 2024-04-02."""
    texts = {
        key: "240402" + value.replace(":", "") if value[2:3] == ":" else value
        for key, value in attributes.items()
    }
    listed = "".join(f" {key}={quoteattr(text)}" for key, text in texts.items())
    return f"<{name}{listed}>{inside}</{name}>"


def trip_id(number):
    return f"-77{number}-2404020800"


def change(number, ar=None, dp=None, inside=""):
    parts = (element(name, **part) for name, part in (("ar", ar), ("dp", dp)) if part is not None)
    return element("s", inside + "".join(parts), id=f"{trip_id(number)}-3")


def planned(number, arrival, departure, platform="1", ar=None, dp=None, **label):
    return change(
        number,
        arrival and {"pt": arrival, "pp": platform, "ppth": "Fern|West"} | (ar or {}),
        departure and {"pt": departure, "pp": platform, "ppth": "Ost|Ende"} | (dp or {}),
        element("tl", **{"c": "RE", "n": str(number), "t": "p"} | label),
    )


def timetable(*stops, station="Mitte", **more):
    return element("timetable", "".join(stops), station=station, **more).encode()


PLAN = timetable(
    planned(1, "10:00", "10:02", ar={"l": "7"}, dp={"l": "7"}),
    planned(2, "10:20", "10:22", "2"),
    planned(3, "10:40", None, "2"),
)


def drafted(folder, *plans):
    for n, plan in enumerate(plans):
        (folder / f"{n}.xml").write_bytes(plan)
    source, document = import_plans(folder, None, "mitte")
    return draft_station(source), document


def reader(draft, plans, source=None):
    schedule = own_schedule(draft.timetable.station)
    return Reader(draft.timetable, schedule, source, plans=plans)
