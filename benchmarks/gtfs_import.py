"""Time and peak memory of `platformd init` on generated feeds of growing size.

Run `python -m benchmarks.gtfs_import`. It fails if memory or the growth of time is over its limit.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

MAX_MB = 500
MAX_GROWTH = 1.3
"""The time for each stop time of the largest feed, against that of the smallest."""

STOPS_PER_TRIP = 20
ROUTES = 250
"""Each has stops of its own, so one trip in 250 calls at the imported station."""
DAYS = 28


def write_feed(path: Path, stop_times: int) -> None:
    trips = range(stop_times // STOPS_PER_TRIP)
    stops = [f"{route}-{n}" for route in range(ROUTES) for n in range(STOPS_PER_TRIP)]
    tables: dict[str, tuple[str, Iterable[str]]] = {
        "agency": ("agency_timezone", ["Europe/Berlin"]),
        "routes": ("route_id,route_type", (f"{route},2" for route in range(ROUTES))),
        "calendar_dates": (
            "service_id,date,exception_type",
            (f"daily,202003{day + 1:02},1" for day in range(DAYS)),
        ),
        "stops": (
            "stop_id,stop_name,parent_station,platform_code",
            [f"{stop},Stop {stop},," for stop in stops]
            + [f"{stop}:{n},Stop {stop},{stop},{n}" for stop in stops for n in range(4)],
        ),
        "trips": ("trip_id,route_id,service_id", (f"t{n},{n % ROUTES},daily" for n in trips)),
        "stop_times": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
            _stop_times(trips),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (header, lines) in tables.items():
            with io.TextIOWrapper(archive.open(f"{name}.txt", "w", force_zip64=True)) as table:
                table.write(f"{header}\n")
                table.writelines(f"{line}\n" for line in lines)


def _stop_times(trips: range) -> Iterator[str]:
    """Ordered by stop, so that no trip's rows lie together, which is the worst case."""
    clocks = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(100_000)]
    for n in range(STOPS_PER_TRIP):
        for trip in trips:
            time = trip * 86_000 // len(trips) + n * 240
            stop = f"{trip % ROUTES}-{n}:{trip // ROUTES % 4}"
            yield f"t{trip},{clocks[time]},{clocks[time + 30]},{stop},{n}"


def measure(feed: Path, out: Path) -> tuple[float, float, int]:
    """CPU seconds, peak megabytes, and the calls written."""
    command = [sys.executable, "-m", "platformd", "init", feed, "--stop", "0-10", "--out", out]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"init failed on {feed.name}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    calls = len((out / "timetable.csv").read_bytes().splitlines()) - 1
    return usage.ru_utime + usage.ru_stime, peak / 1e6, calls


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[2_500_000, 5_000_000, 10_000_000])
    print("| stop times | calls written | CPU s | µs per stop time | peak MB |")
    print("|--:|--:|--:|--:|--:|")
    paces, peaks = [], []
    for size in sorted(parser.parse_args().sizes):
        with tempfile.TemporaryDirectory() as folder:
            write_feed(feed := Path(folder, "feed.zip"), size)
            seconds, peak, calls = measure(feed, Path(folder, "station"))
        paces.append(seconds / size * 1e6)
        peaks.append(peak)
        print(
            f"| {size:,} | {calls:,} | {seconds:.1f} | {paces[-1]:.1f} | {peak:.0f} |", flush=True
        )
    if max(peaks) > MAX_MB or paces[-1] > MAX_GROWTH * paces[0]:
        sys.exit(
            f"over {MAX_MB} MB, or slower for each stop time than {MAX_GROWTH} times the first"
        )


if __name__ == "__main__":
    main()
