"""The processor time of live planning, beside another installation's.

    python -m benchmarks.live OTHER_PLATFORMD DAY_FOLDER...

Each folder holds a `station.toml` and an `events.jsonl`. The two programs replay each day in turn,
so that a busy machine slows both alike. What a replay of one event takes counts as start-up.
"""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path


def replay(program: list[str], day: Path, events: bytes) -> tuple[float, int]:
    """Seconds of processor time, and the number of plans."""
    command = [*program, "replay", str(day / "station.toml"), "-", "--json"]
    before = os.times()
    plans = subprocess.run(command, input=events, capture_output=True, check=True).stdout
    return sum(os.times()[2:4]) - sum(before[2:4]), plans.count(b"\n")


def main(other: str, days: list[Path]) -> None:
    programs = {"this": [sys.executable, "-m", "platformd"], "other": [other]}
    seconds, start_up, plans = Counter(), Counter(), Counter()
    for number, day in enumerate(days):
        events = (day / "events.jsonl").read_bytes()
        first = events.splitlines()[0]
        for name, program in programs.items():
            if number == 0:
                replay(program, day, first)  # compiles the solver, if that is still to do
            start_up[name] += replay(program, day, first)[0]
            took, made = replay(program, day, events)
            seconds[name] += took
            plans[name] += made
    each = {name: 1000 * (seconds[name] - start_up[name]) / plans[name] for name in programs}
    for name in programs:
        print(
            f"{name}: {plans[name]:,} plans at {each[name]:.2f} ms; "
            f"{seconds[name]:.0f} s in all, of which {start_up[name]:.0f} s is start-up"
        )
    print(
        f"this takes {each['this'] / each['other']:.0%} of the other's time for a plan, "
        f"and {seconds['this'] / seconds['other']:.0%} in all"
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], [Path(day) for day in sys.argv[2:]])
