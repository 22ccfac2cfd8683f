#!/usr/bin/env bash
# Has the referee in FOLDER judge a plan of each case, and replays the real days.
set -euo pipefail
folder=${1:?usage: $0 FOLDER}
here=$(dirname "$0")

for case in "$folder"/cases/*; do
    verdict=$(platformd solve "$case/station.toml" "$case/events.jsonl" --json |
        python -B "$folder/referee.py" "$case" -) || { echo "$case: $verdict"; exit 1; }
    echo "$(basename "$case"): $verdict"
    # It reads "0 faults, cost C, optimum R": C may be at most 0.1% above R.
    awk '{ exit !($4 + 0 <= $NF * 1.001) }' <<<"$verdict"
done

python -B "$here/check_routes.py" "$folder"

REFERENCE=$folder pytest -q "$here/test_advice.py"

for case in "$folder"/cases/real-*; do
    platformd replay "$case/station.toml" "$case/events.jsonl" --json |
        python -B "$here/audit_replay.py" "$case"
done

PYTHONPATH="$here/.." python "$here/real_day.py" "$folder/cases/real-spandau"
