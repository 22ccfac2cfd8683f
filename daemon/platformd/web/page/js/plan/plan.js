// Reads a published plan into the form that the views use.

import { MINUTE, SECOND } from "../time.js";

const instant = (text) => (text ? Date.parse(text) : null);

export function readPlan(message, station) {
  const stand = station.rules.stand_s * SECOND;
  const troubled = new Set(message.conflicts.flatMap((conflict) => conflict.calls));
  const calls = message.calls.map((call) => readCall(call, stand, troubled.has(call.id)));
  calls.sort((a, b) => a.stay.start - b.stay.start);
  // The station file may have changed since the plan was made.
  const used = calls.flatMap((call) => [call.platform, call.scheduled.platform]);
  return {
    message,
    revision: message.revision,
    madeAt: instant(message.made_at),
    feedAt: instant(message.feed_at),
    failingSince: instant(message.failing_since),
    cost: message.cost,
    conflicts: message.conflicts,
    platforms: [...new Set([...station.platforms.map(({ id }) => id), ...used])],
    closures: message.closures.map((closure) => ({
      ...closure,
      start: instant(closure.start),
      end: instant(closure.end) ?? Infinity,
    })),
    calls,
    byId: new Map(calls.map((call) => [call.id, call])),
  };
}

/** Where and when a train holds a platform. One that starts or ends here stands for a while. */
function occupation(platform, arrivalText, departureText, stand) {
  const [arrival, departure] = [instant(arrivalText), instant(departureText)];
  const [start, end] = [arrival ?? departure - stand, departure ?? arrival + stand];
  return { platform, arrival, departure, start, end };
}

function readCall(call, stand, conflict) {
  const cancelled = call.state === "cancelled";
  const scheduled = occupation(
    call.scheduled_platform,
    call.scheduled_arrival,
    call.scheduled_departure,
    stand,
  );
  const stay = cancelled
    ? scheduled
    : occupation(call.platform, call.arrival, call.departure, stand);
  stay.start = instant(call.stands_from) ?? stay.start;
  stay.end = instant(call.stands_until) ?? stay.end;
  const leavesAs = nameFor(call, "departure") !== call.label && call.departs_as;
  const withOnward = (name) => (leavesAs ? `${name} → ${leavesAs}` : name);
  const moved = stay.platform !== scheduled.platform;
  const told = call.announced_platform ?? (call.announced ? call.platform : scheduled.platform);
  const parts = ["arrival", "departure"].filter((part) => scheduled[part]);
  const delays = parts.map((part) => (stay[part] ? stay[part] - scheduled[part] : 0));
  return {
    ...call,
    stay,
    scheduled,
    cancelled,
    conflict,
    moved,
    told,
    provisional: !cancelled && call.platform !== told,
    answerBy: instant(call.answer_by),
    refused: call.refused ?? [],
    reportedParts: ["arrival", "departure"].filter((part) =>
      part === "arrival" ? call.arrival_reported : call.state === "departed" && call.presumed === false,
    ),
    name: withOnward(nameFor(call, "arrival")),
    shortName: withOnward(isForPeople(call.train) ? call.train : nameFor(call, "arrival")),
    place: scheduled.departure ? call.destination : call.origin && `from ${call.origin}`,
    heldUntil: instant(call.held_until),
    runningParts: parts.filter((part) => call[part]),
    cancelledParts: parts.filter((part) => !call[part]),
    minutesLate: Math.floor(Math.max(0, ...delays) / MINUTE),
  };
}

export const sameStay = (a, b) =>
  a.platform === b.platform && a.start === b.start && a.end === b.end;

/** The time that people know a call by. */
export const headlineTime = (stay) => stay.departure ?? stay.arrival ?? stay.end;

/** Whether a train's number is one that people use, and not a machine's id. */
export const isForPeople = (number) => !/^.{13}|[:_#|]/u.test(number);

/** What the daemon's own sentences call a train. A turn-round leaves under another number. */
export function nameFor({ train, departs_as, label }, part) {
  const number = (part === "departure" && departs_as) || train;
  if (label && !isForPeople(number)) return label;
  return label && /^\d+$/.test(number) && !label.includes(number) ? `${label} ${number}` : number;
}

/** How passengers get from one platform to another, if the station names its islands. */
export function walk({ platforms }, from, to) {
  const [one, other] = [from, to].map((id) => platforms.find((each) => each.id === id)?.island);
  if (from === to || !platforms.some(({ island }) => island)) return null;
  return one && one === other ? "same island" : "other island";
}

export const canMove = (call) => call.state === "planned" || call.state === "locked";

export const isHeld = (call) => call.failed || call.heldUntil !== null;

export const isOver = (call, now) =>
  call.state === "departed" || (call.cancelled && call.stay.end < now);
