// The things that a dispatcher can do. A step has a `text`, the `events` that bring it about, the
// `matter` that it settles, and the events that `undo` it, if there are any.

import { now } from "../state.js";
import { clockAndDay, isoTime } from "../time.js";
import { isHeld, nameFor } from "./plan.js";

const VERBS = { arrival: "arrives", departure: "departs" };

const when = (time) => clockAndDay(time, now());

const about = (call, trains, event) =>
  trains.map((train) => ({
    ...event,
    train,
    date: call.date,
    scheduled: call.scheduled_arrival ?? call.scheduled_departure,
  }));

const toTrain = (call, event) => about(call, [call.train], event);

/** A coupled train runs while any portion does, and waits for the last, so each gets the event. */
const toPortions = (call, event) => about(call, [call.train, ...call.coupled], event);

export function delay(call, part, minutes) {
  const estimate = (seconds) => toPortions(call, { type: "delay", [`${part}_delay_s`]: seconds });
  return {
    matter: `${part} ${call.id}`,
    text: `${nameFor(call, part)} ${VERBS[part]} ${minutes ? `${minutes} min late` : "on time"}`,
    events: estimate(minutes * 60),
    // A plan does not give the estimate that this one replaces.
    undo: call.reasons.some(({ kind }) => kind === "delay") ? null : estimate(0),
  };
}

export function report(call, part, time, platform) {
  const [type, place] = part === "arrival" ? ["arrived", "at"] : ["departed", "from"];
  return {
    matter: `${type} ${call.id}`,
    text: `${nameFor(call, part)} ${type} at ${when(time)} ${place} platform ${platform}`,
    events: toTrain(call, { type, time: isoTime(time), platform }),
    // A plan does not give the report that this one replaces.
    undo: call.reportedParts.includes(part) ? null : retract(call, part).events,
  };
}

export const retract = (call, part) => ({
  matter: `${part === "arrival" ? "arrived" : "departed"} ${call.id}`,
  text: `The report of the ${part} of ${nameFor(call, part)} is retracted`,
  events: toPortions(call, { type: "retract", part }),
  undo: null,
});

const answer = (call, platform, type, verdict, opposite) => ({
  matter: `answer ${call.id} ${platform}`,
  text: `Platform ${platform} is ${verdict} for ${call.name}`,
  events: toTrain(call, { type, platform }),
  undo: opposite && toTrain(call, { type: opposite, platform }),
});

export const accept = (call, platform) => answer(call, platform, "accept", "accepted", null);

export const refuse = (call, platform) => answer(call, platform, "refuse", "refused", "accept");

/** Ends a refusal. */
export const allow = (call, platform) => answer(call, platform, "accept", "allowed", "refuse");

const pinning = (call, platform) =>
  toTrain(call, platform ? { type: "pin", platform } : { type: "unpin" });

/** Without a platform, it unpins. */
export const pin = (call, platform) => ({
  matter: `pin ${call.id}`,
  text: `${call.name} is ${platform ? `pinned to platform ${platform}` : "unpinned"}`,
  events: pinning(call, platform),
  undo: pinning(call, call.pinned && call.platform),
  platform,
});

const holding = (call, until) =>
  toPortions(call, { type: "hold", until: until ? isoTime(until) : undefined });

const releasing = (call) => toPortions(call, { type: "release" });

const holdStep = (call, text, events) => ({
  matter: `hold ${call.id}`,
  text: `${nameFor(call, "departure")} ${text}`,
  events,
  undo: isHeld(call) ? holding(call, !call.failed && call.heldUntil) : releasing(call),
});

export const hold = (call, until) =>
  holdStep(call, `is held until ${when(until)}`, holding(call, until));

export const fail = (call) => holdStep(call, "has failed", holding(call));

export const release = (call) => holdStep(call, "is released", releasing(call));

/** `parts` holds "arrival", "departure" or both. */
function runningStep(call, parts, text, type, opposite) {
  const whole = parts.length === call.runningParts.length + call.cancelledParts.length;
  const part = whole ? undefined : parts[0];
  return {
    matter: `cancel ${call.id}`,
    text: `${whole ? call.name : `The ${part} of ${nameFor(call, part)}`} ${text}`,
    events: toPortions(call, { type, part }),
    undo: toPortions(call, { type: opposite, part }),
  };
}

export const cancel = (call, parts) =>
  runningStep(call, parts, "is cancelled", "cancel", "reinstate");

export const reinstate = (call) =>
  runningStep(call, call.cancelledParts, "is reinstated", "reinstate", "cancel");

/** One of `arrival` and `departure` may be missing, and so may the lines. */
export function addTrain({ train, arrival, departure, platform, entry, exit }) {
  const times = {
    arrival: arrival && isoTime(arrival),
    departure: departure && isoTime(departure),
  };
  // Without `scheduled` it would replace a train of the same number on that day.
  const scheduled = times.arrival ?? times.departure;
  const span = [arrival, departure].filter(Boolean).map(when).join(" to ");
  return {
    matter: `call ${train}`,
    text: `${train} is added at platform ${platform}, ${span}`,
    events: [{ type: "call", train, platform, entry, exit, scheduled, ...times }],
    undo: [{ type: "cancel", train, scheduled }],
  };
}

function closing({ id, platform, start, end }) {
  const times = { start: start && isoTime(start), end: end < Infinity ? isoTime(end) : undefined };
  return [{ type: "closure", closure: id, platform, ...times }];
}

const reopening = (id) => [{ type: "reopen", closure: id }];

/** Without a `start` it is closed from now, and without an `end` until it is reopened. */
export function close(platform, start, end) {
  const id = `page-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
  const span = `from ${start ? when(start) : "now"} ${end ? `to ${when(end)}` : "until reopened"}`;
  return {
    matter: `closure ${platform}`,
    text: `Platform ${platform} is closed ${span}`,
    events: closing({ id, platform, start, end }),
    undo: reopening(id),
  };
}

export const reopen = (closure) => ({
  matter: `reopen ${closure.id}`,
  text: `Platform ${closure.platform} is reopened`,
  events: reopening(closure.id),
  undo: closing(closure),
});
