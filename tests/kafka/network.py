"""Copies of the example station, and a seeded day of events for them."""

import json
import random
from datetime import date

from platformd.demo import STATION_FILE
from platformd.files import read_station
from platformd.station.times import local

DAY = date(2026, 3, 2)


def write_stations(folder, count, every=1, tree=None):
    """With `every`, only each so many of the trains runs.

    With `tree`, the station is that checkout's, since an older version may not read ours.
    """
    source = tree / "daemon/platformd/demo/station.toml" if tree else STATION_FILE
    folder.mkdir()
    header, *rows = source.with_name("timetable.csv").read_text().splitlines()
    (folder / "timetable.csv").write_text("\n".join([header, *rows[::every]]))
    names = [f"station-{number}" for number in range(count)]
    for name in names:
        text = source.read_text().replace('id = "alderbrook"', f'id = "{name}"')
        (folder / f"{name}.toml").write_text(text)
    return names


def day_of_events(station, seed, day=DAY, file=STATION_FILE):
    """Nothing is said twice, so each event that is lost shows in what the station knows."""
    chance, timetable = random.Random(f"{station} {seed} {day}"), read_station(file)
    events = []

    def iso(time):
        return local(time, timetable.station.zone).isoformat()

    def say(at, type, **fields):
        train = {"station": station, "train": run.row.train, "date": run.date.isoformat()}
        events.append((at, {"type": type, "at": iso(at), **train, **fields}))

    for run in timetable.runs_on(day):
        late = 60 * min(round(chance.expovariate(1 / 3)), 20)
        estimate = "arrival_delay_s" if run.arrival else "departure_delay_s"
        say(run.time - chance.randrange(600, 1_800), "delay", **{estimate: late})
        if chance.random() < 0.1:
            say(run.time - chance.randrange(600, 1_800), "pin", platform=run.row.platform)
        for type, scheduled in [("arrived", run.arrival), ("departed", run.departure)]:
            if scheduled:
                say(scheduled + late + 5, type, time=iso(scheduled + late))
    return [event for _, event in sorted(events, key=lambda pair: pair[0])]


def as_record(event):
    return event["station"].encode(), json.dumps(event).encode()
