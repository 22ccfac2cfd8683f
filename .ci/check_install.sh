#!/usr/bin/env bash
# Installs a built wheel, with no extras, away from the checkout, and runs the demo and a report.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python -m venv env
pip=(env/bin/python -m pip --quiet --disable-pip-version-check)
"${pip[@]}" wheel --no-deps "$checkout"
"${pip[@]}" install --no-compile -c "$checkout/requirements/run.txt" platformd-*.whl
env/bin/platformd demo --seconds 3 --listen 127.0.0.1:0 >demo.txt
grep "revision 2" demo.txt
station=$(env/bin/python -c 'from platformd.demo import STATION_FILE; print(STATION_FILE)')
echo '{"type": "delay", "station": "alderbrook", "train": "IC 140", "arrival_delay_s": 900,
    "at": "2026-03-02T09:50"}' >day.jsonl
env/bin/platformd evaluate "$station" day.jsonl --html report.html | grep "would have saved"
test -f env/lib/python3*/site-packages/platformd/web/page/index.html
