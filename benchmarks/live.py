"""The processor time of live planning, beside another installation's.

    python -m benchmarks.live OTHER_PLATFORMD DAY_FOLDER...

Each folder holds a `station.toml` and an `events.jsonl`. The two programs replay each day in turn,
so that a busy machine slows both alike. Start-up is included.
"""

import os
import subprocess
import sys
from pathlib import Path


def replay(program: list[str], day: Path) -> tuple[float, int]:
    """Seconds of processor time, and the number of plans."""
    command = [*program, "replay", str(day / "station.toml"), str(day / "events.jsonl"), "--json"]
    before = os.times()
    plans = subprocess.run(command, capture_output=True, check=True).stdout.count(b"\n")
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), plans


def main(other: str, days: list[Path]) -> None:
    programs = {"this": [sys.executable, "-m", "platformd"], "other": [other]}
    seconds, plans = dict.fromkeys(programs, 0.0), dict.fromkeys(programs, 0)
    for program in programs.values():
        replay(program, days[0])  # compiles the solver, if that is still to do
    for day in days:
        for name, program in programs.items():
            took, made = replay(program, day)
            seconds[name] += took
            plans[name] += made
    each = {name: 1000 * seconds[name] / plans[name] for name in programs}
    for name in programs:
        print(f"{name}: {plans[name]:,} plans in {seconds[name]:.0f} s, {each[name]:.2f} ms each")
    print(
        f"this takes {each['this'] / each['other']:.0%} of the other's time for a plan, "
        f"and {seconds['this'] / seconds['other']:.0%} in all"
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], [Path(day) for day in sys.argv[2:]])
