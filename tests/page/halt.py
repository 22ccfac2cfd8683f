"""A station small enough to follow by hand. Its clock stands at 08:00 on 2 March 2026.

platform 1:  IC 1 08:20-08:24   RE 2 08:30-08:34   RB 5 11:00-11:02
platform 2:  S 3 07:58-08:06    RE 4 + RE 44 08:50-08:52, coupled
platform 3:  the train named MARKUP 08:40-08:42    RB 6 08:55-09:05, which leaves as RB 7
"""

import csv

MARKUP = """<img src=x onerror="window.ran=1"><script>window.ran=1</script>&amp;"""

_STATION = """
id = "{id}"
name = "Halt <b>{id}</b>"
timezone = "Asia/Kolkata"

[rules]
clearance_s = 120
arrival_headway_s = 0
departure_headway_s = 0

[costs]
time_change_min = 0
platform_change_min = 1
revision_min = 0

"""

ROWS = [
    ("S 3", "07:58", "08:06", "2", ""),
    ("IC 1", "08:20", "08:24", "1", "1"),
    ("RE 2", "08:30", "08:34", "1", "1 2"),
    (MARKUP, "08:40", "08:42", "3", ""),
    ("RE 4", "08:50", "08:52", "2", ""),
    ("RE 44", "08:50", "08:52", "2", ""),
    ("RB 6", "08:55", "09:05", "3", "", "RB 7"),
    ("RB 5", "11:00", "11:02", "1", ""),
]


COLUMNS = [
    "train",
    "arrival",
    "departure",
    "platform",
    "platforms",
    "departs_as",
    "label",
    "destination",
]


def write_halt(folder, id="halt", rows=ROWS, confirm=False):
    """The station has the platforms 1 to 3, and any further ones that the rows use.

    Of the lines that a train may name, only "east" reaches platform 3.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "timetable.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["date", *COLUMNS])
        table.writerows(("2026-03-02", *row) for row in rows)
    platforms = dict.fromkeys(["1", "2", "3", *(row[3] for row in rows)])
    tables = "".join(f'[[platforms]]\nid = "{platform}"\n' for platform in platforms)
    tables = tables.replace('"3"\n', '"3"\nlines = ["east"]\n')
    if confirm:  # platforms 1 and 2 then share an island
        for side in "12":
            tables = tables.replace(f'"{side}"\n', f'"{side}"\nisland = "1/2"\n')
        tables += "[live]\nconfirm = true\n"
    (folder / "station.toml").write_text(_STATION.format(id=id) + tables)
    return folder / "station.toml"


def busy_rows():
    """1,080 calls: one every two and a half minutes at each platform, from 07:00 to 22:00."""

    def clock(seconds):
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    starts = range(7 * 3600, 22 * 3600, 50)
    return [
        (f"S {10000 + n}", clock(start), clock(start + 30), str(n % 3 + 1), "")
        for n, start in enumerate(starts)
    ]


def large_rows():
    """39 platforms, and trains that have a machine's id and a label."""
    return [
        (f"XX:Journey:{n}", f"08:{n + 10}", f"09:{n + 10}", str(n), "", "", f"L{n}", "Lillestrøm")
        for n in range(1, 40)
    ]


def delay(train, minutes):
    return {"type": "delay", "train": train, "arrival_delay_s": 60 * minutes}


def closure(platform, start, end):
    start, end = f"2026-03-02T{start}", f"2026-03-02T{end}"
    return {"type": "closure", "closure": "works", "platform": platform, "start": start, "end": end}


def tick(time):
    """An event that only sets the station's clock."""
    return {"type": "reopen", "closure": "none", "at": f"2026-03-02T{time}"}
