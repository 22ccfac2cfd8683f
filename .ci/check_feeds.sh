#!/usr/bin/env bash
# Imports the real feeds in FOLDER/feeds, and checks the known figures and the feeds in FOLDER/faults.
set -euo pipefail
feeds=$(cd "${1:?usage: $0 FOLDER}/feeds" && pwd)
(cd "$(dirname "$0")/.." && FEEDS=$feeds pytest -q .ci/test_feeds.py .ci/test_feed_faults.py)

work=$(mktemp -d)
daemon=
trap '[ -z "$daemon" ] || { kill "$daemon" && wait "$daemon"; } || true; rm -rf "$work"' EXIT
cd "$work"

platformd init "$feeds/oslo-gtfs.zip" --stop "Oslo S" --out oslo >/dev/null
platformd solve oslo/station.toml --date 2018-08-28 --json >oslo.json
python3 - <<'PYTHON'
import csv, json

with open("oslo/timetable.csv", encoding="utf-8") as file:
    rows = [row for row in csv.DictReader(file) if row["date"] == "2018-08-28"]
with open("oslo.json", encoding="utf-8") as file:
    plan = json.load(file)
found = {
    "calls": len(rows),
    "platforms": len({row["platform"] for row in rows}),
    "starting": sum(not row["arrival"] for row in rows),
    "ending": sum(not row["departure"] for row in rows),
    "planned": sum(1 + len(call["coupled"]) for call in plan["calls"]),
    "cost": plan["cost"]["total_min"],
}
print("Oslo S:", found)
assert list(found.values()) == [644, 16, 47, 51, 644, 0]
PYTHON

platformd init "$feeds/caltrain-gtfs.zip" --stop palo_alto --out palo-alto >/dev/null
platformd run palo-alto --clock events --data-dir data --listen 127.0.0.1:0 2>daemon.log &
daemon=$!
for _ in $(seq 600); do
    url=$(grep -om1 'http://127\.0\.0\.1:[0-9]*' daemon.log) && break
    kill -0 "$daemon" || break
    sleep 0.2
done
[ -n "$url" ] || { cat daemon.log; exit 1; }
bridge=(platformd bridge palo-alto/station.toml "$feeds/caltrain-gtfs.zip" "$feeds/caltrain-trip-updates.pb")
"${bridge[@]}" --dry-run >events.jsonl
"${bridge[@]}" --url "$url"
python3 - "$url" <<'PYTHON'
import json, sys, time
from datetime import datetime
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

with open("events.jsonl", encoding="utf-8") as file:
    sent = {e["train"]: e["arrival_delay_s"] for e in map(json.loads, file) if e["type"] == "delay"}
trains = "310", "709", "710"
print("Palo Alto, sent:", {train: sent[train] for train in trains})
assert [sent[train] for train in trains] == [636, 236, -96]


def lateness():
    with build_opener(ProxyHandler({})).open(f"{sys.argv[1]}/v1/stations/palo_alto/plan") as reply:
        calls = {call["train"]: call for call in json.load(reply)["calls"]}
    times = ((calls[train]["arrival"], calls[train]["scheduled_arrival"]) for train in trains)
    return [(datetime.fromisoformat(a) - datetime.fromisoformat(b)).total_seconds() for a, b in times]


late = None
for _ in range(120):
    try:
        late = lateness()
        break
    except (HTTPError, KeyError):
        time.sleep(0.5)
print("Palo Alto, planned:", late)
assert late == [636, 236, 0], "an early train is planned on time"
PYTHON
