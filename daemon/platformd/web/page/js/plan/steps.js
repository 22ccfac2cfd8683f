// The things that a dispatcher can try. A step has a `text`, the `events` that bring it about,
// and the `matter` that it settles.

import { HOUR, localText, nextReading } from "../time.js";

/** Each portion of a coupled train gets the event, or the others would outweigh it. */
function trainStep(call, matter, text, event) {
  const scheduled = call.scheduled_arrival ?? call.scheduled_departure;
  return {
    matter: `${matter} ${call.id}`,
    text: `${call.train} ${text}`,
    events: [call.train, ...call.coupled].map((train) => ({
      ...event,
      train,
      date: call.date,
      scheduled,
    })),
  };
}

export function delay(call, part, minutes) {
  const text = `${part === "arrival" ? "arrives" : "departs"} ${minutes ? `${minutes} min late` : "on time"}`;
  return trainStep(call, part, text, { type: "delay", [`${part}_delay_s`]: minutes * 60 });
}

export const pin = (call, platform) =>
  trainStep(call, "pin", `is pinned to platform ${platform}`, { type: "pin", platform });

export const unpin = (call) => trainStep(call, "pin", "is unpinned", { type: "unpin" });

export const cancel = (call) => trainStep(call, "cancel", "is cancelled", { type: "cancel" });

export const reinstate = (call) => trainStep(call, "cancel", "runs again", { type: "reinstate" });

/** `from` and `until` are clock times as typed, or empty. A start in the last hour is today's. */
export function close(platform, from, until, now) {
  const start = from ? nextReading(from, localText(now - HOUR)) : undefined;
  const end = until ? nextReading(until, start ?? localText(now)) : undefined;
  const name = (time) =>
    time.slice(11) + (time.slice(0, 10) > localText(now).slice(0, 10) ? " tomorrow" : "");
  const span = `from ${start ? name(start) : "now"} ${end ? `to ${name(end)}` : "until reopened"}`;
  const closure = `page-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
  return {
    matter: `closure ${platform}`,
    text: `Platform ${platform} is closed ${span}`,
    events: [{ type: "closure", closure, platform, start, end }],
  };
}

export const reopen = ({ id, platform }) => ({
  matter: `reopen ${id}`,
  text: `Platform ${platform} is reopened`,
  events: [{ type: "reopen", closure: id }],
});
