// What a dispatcher would notice between two plans. The passing of time is no change.

import { clock, exactClock, HOUR } from "../time.js";
import { readPlan } from "./plan.js";

/** A list of `{subject, text, call, before}`: a train's name, its change, its id and its former stay. */
export function compare(old, plan) {
  const trains = plan.calls.flatMap((call) => {
    const before = old.byId.get(call.id);
    const text = before ? differences(before, call).map(unbroken).join(", ") : entrance(call, old);
    if (!text) return [];
    return {
      subject: call.name,
      text,
      call: call.id,
      before: before?.cancelled ? null : before?.stay,
    };
  });
  const removed = old.calls
    .filter((call) => !plan.byId.has(call.id) && call.stay.start > plan.madeAt)
    .map((call) => ({ subject: call.name, text: "no longer in the plan" }));
  return [...trains, ...removed];
}

export const newConflicts = (old, plan) =>
  plan.conflicts.filter(
    (a) => !old.conflicts.some((b) => a.kind === b.kind && a.calls.join() === b.calls.join()),
  );

/** A stream may skip revisions, so the plan's own `changes` serve only when the page has just opened. */
export const latestChanges = (old, plan, station) =>
  compare(old ?? readPlan(undone(plan.message), station), plan);

/** The revision before, as far as this one tells. */
function undone(message) {
  const calls = new Map(message.calls.map((call) => [call.id, { ...call }]));
  for (const { call, field, before } of message.changes) {
    if (field === "state" && before === null) calls.delete(call);
    else if (calls.has(call)) calls.get(call)[field] = before;
  }
  return { ...message, calls: [...calls.values()] };
}

export function closedSpan({ start, end }) {
  return `closed from ${clock(start)} ${end < Infinity ? `to ${clock(end)}` : "until reopened"}`;
}

const unbroken = (text) => text.replaceAll(" ", "\u00a0");

/** Trains come over the horizon all day. One that appears well inside it is an extra. */
function entrance(call, old) {
  const extra = old.calls.some((other) => other.scheduled.start > call.scheduled.end + HOUR);
  return extra ? `added at platform ${call.platform}, ${clock(call.stay.start)}` : "";
}

function differences(before, call) {
  if (before.cancelled !== call.cancelled) return [call.cancelled ? "cancelled" : "runs again"];
  const times = [
    ["arrival", "arrives"],
    ["departure", "departs"],
  ]
    .map(([part, verb]) => retiming(before.stay[part], call.stay[part], part, verb))
    .filter(Boolean);
  return [
    before.platform !== call.platform && `platform ${before.platform} → ${call.platform}`,
    times[0],
    before.pinned !== call.pinned && (call.pinned ? "pinned" : "unpinned"),
  ].filter(Boolean);
}

function retiming(was, is, part, verb) {
  if (was === is) return null;
  if (!is) return `${part} cancelled`;
  return `${verb} ${was ? `${exactClock(was)} → ` : ""}${exactClock(is)}`;
}
