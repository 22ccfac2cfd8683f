// What a dispatcher would notice between two plans. The passing of time is no change.

import { clock, exactClock, HOUR } from "../time.js";
import { sameStay } from "./plan.js";

/** A list of `{subject, text}`. A train's entry also has its `call` id and its stay `before`. */
export function compare(old, plan) {
  const trains = plan.calls.flatMap((call) => {
    const before = old.byId.get(call.id);
    const text = before ? differences(before, call).map(unbroken).join(", ") : entrance(call, old);
    if (!text) return [];
    return {
      subject: call.train,
      text,
      call: call.id,
      before: before?.cancelled ? null : before?.stay,
    };
  });
  const removed = old.calls
    .filter((call) => !plan.byId.has(call.id) && call.stay.start > plan.madeAt)
    .map((call) => ({ subject: call.train, text: "no longer in the plan" }));
  const conflicts = plan.conflicts
    .filter((conflict) => !old.conflicts.some(({ text }) => text === conflict.text))
    .map(({ calls, text }) => ({ subject: "▲ Conflict", text, call: calls[0] }));
  return [...conflicts, ...closureChanges(old, plan), ...trains, ...removed];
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

function closureChanges(old, plan) {
  const missingFrom = (other) => (a) =>
    !other.closures.some((b) => a.id === b.id && sameStay(a, b));
  const entry = (closure, text) => ({ subject: `Platform ${closure.platform}`, text });
  const closed = plan.closures.filter(missingFrom(old));
  const lifted = old.closures
    .filter(missingFrom(plan))
    .filter(({ end }) => end > plan.madeAt)
    .filter((a) => !closed.some((b) => a.id === b.id && a.platform === b.platform));
  return [
    ...closed.map((closure) => entry(closure, closedSpan(closure))),
    ...lifted.map((closure) => entry(closure, "reopened")),
  ];
}
