"""Has the referee judge a plan of each CP 2025 instance, in one process to spare 141 starts.

check_routes.py FOLDER
"""

import json
import sys
from pathlib import Path

from typer.testing import CliRunner

from platformd.cli.app import app

sys.path.insert(0, sys.argv[1])
import referee

cases = sorted(Path(sys.argv[1], "cp2025").iterdir())
failed = proved = 0
for case in cases:
    files = (str(case / name) for name in ("station.toml", "events.jsonl"))
    plan = json.loads(CliRunner().invoke(app, ["solve", *files, "--json"]).stdout)
    faults, cost = referee.judge(referee.load(case), plan)
    best = json.loads((case / "reference.json").read_text())["cost_min"]
    if max(cost, plan["cost"]["total_min"], plan["cost"]["lower_bound_min"]) > best + 0.001:
        faults.append(f"costs {cost} and states {plan['cost']}, against {best}")
    if faults:
        print(case.name, *faults, sep="\n  ")
    failed, proved = failed + bool(faults), proved + plan["cost"]["optimal"]
print(f"cp2025: {len(cases) - failed} of {len(cases)} at the published value, {proved} proved")
sys.exit(1 if failed or proved < 120 else 0)
