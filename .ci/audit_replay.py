"""Holds every revision of a replay against the live promises, reading only the published JSON.

platformd replay CASE/station.toml CASE/events.jsonl --json | audit_replay.py CASE
"""

import json
import sys
from collections import Counter
from datetime import datetime
from itertools import combinations
from pathlib import Path

sys.path.insert(0, str(Path(sys.argv[1]).parents[1]))
import referee

NOTICE_S = {"arrival": 60, "departure": 300}


def seconds(text):
    return text and int(datetime.fromisoformat(text).timestamp())


def open_parts(call):
    parts = {"departed": [], "at_platform": ["departure"]}.get(
        call["state"], ["arrival", "departure"]
    )
    return [part for part in parts if call[part]]


def rule_faults(case, plan):
    rules, now = case.station["rules"], seconds(plan["made_at"])
    running = {call.train: call for call in case.running()}
    uses, queues = {}, {}
    in_conflict = {train for conflict in plan["conflicts"] for train in conflict["trains"]}
    for row in (row for row in plan["calls"] if row["state"] != "cancelled"):
        # A train that was cancelled where it stood is still in the plan.
        call, parts = running.get(row["train"]) or case.rows[row["train"]], open_parts(row)
        time = {part: seconds(row[part]) for part in ("arrival", "departure") if row[part]}
        start = time.get("arrival") or seconds(row["stands_from"])
        start = start or time["departure"] - rules["stand_s"]
        end = time.get("departure") or seconds(row["stands_until"]) or start + rules["stand_s"]
        waiting = row["state"] in ("planned", "locked")
        if waiting and row["platform"] not in call.allowed:
            yield f"R1: {call.train}"
        if any(time[part] < max(now, getattr(call, f"earliest_{part}")) for part in parts):
            yield f"R2: {call.train} is too early"
        if parts and end - start < call.min_dwell:
            yield f"R2: {call.train} does not dwell"
        platform = "R3", row["platform"], rules["clearance_s"]
        uses.setdefault(platform, []).append((start, end, waiting, call.train))
        for part, line in (("arrival", call.entry), ("departure", call.exit)):
            if part in time:
                gate = "R5", (part, line), rules[f"{part}_headway_s"]
                uses.setdefault(gate, []).append(
                    (time[part], time[part], part in parts, call.train)
                )
        if "arrival" in parts and row["train"] not in in_conflict:
            order = call.earliest_arrival, call.arrival, call.train
            queues.setdefault(call.entry, []).append((order, start))
    for (rule, _, gap), spans in uses.items():
        for first, second in combinations(sorted(spans), 2):
            together = rule == "R3" and second[0] < first[1] and first[0] < second[1]
            untold = together and now < min(first[1], second[1]) and first[3] not in in_conflict
            if untold or (second[0] - first[1] < gap and (first[2] or second[2])):
                yield f"{rule}: {first[3]} and {second[3]}"
    for line, queue in queues.items():
        times = [start for _, start in sorted(queue)]
        if times != sorted(times):
            yield f"R4: {line}"


def calm_faults(last, plan):
    """These recordings hold no closure, pin or report, and their stations name no islands."""
    if plan["revision"] != last["revision"] + 1:
        yield "a gap in the revisions"
    before = {call["id"]: call for call in last["calls"]}
    for call in plan["calls"]:
        old = before.get(call["id"], call)
        has_come = {old["state"], call["state"]} <= {"at_platform", "departed"}
        if has_come and call["platform"] != old["platform"]:
            yield f"{call['train']} changed platform after it had come"
        if call["announced_platform"] != old["announced_platform"]:
            notice = {part: seconds(call[part]) for part in NOTICE_S if call[part]}
            if any(time < seconds(plan["made_at"]) + NOTICE_S[p] for p, time in notice.items()):
                yield f"{call['train']} changed platform without notice"
        for part in ("arrival", "departure", "platform"):
            differs = call[part] and call[part] != call[f"scheduled_{part}"]
            if differs and not any(reason["about"] == part for reason in call["reasons"]):
                yield f"{call['train']}'s {part} has no reason"


def main():
    folder = Path(sys.argv[1])
    case, events = referee.load_timetable(folder), referee.read_events(folder / "events.jsonl")
    faults, counts, last = [], Counter(), None
    for plan in map(json.loads, sys.stdin):
        while events and seconds(events[0]["at"]) <= seconds(plan["made_at"]):
            case.apply(events.pop(0))
        found = [*rule_faults(case, plan), *calm_faults(last or {**plan, "revision": 0}, plan)]
        faults += [f"revision {plan['revision']}: {fault}" for fault in found]
        counts["revisions"] += 1
        counts["proved optimal"] += plan["cost"]["optimal"]
        counts["repaired"] += plan["solver"]["method"] == "repair"
        counts["with conflicts"] += bool(plan["conflicts"])
        counts["platform moves"] += sum(c["field"] == "platform" for c in plan["changes"])
        last = plan
    print(*faults[:20], f"{folder.name}: {len(faults)} faults, {dict(counts)}", sep="\n")
    return bool(faults or counts["repaired"] or not last)


sys.exit(main())
