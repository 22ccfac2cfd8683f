// Times are milliseconds since 1970, and are always written in the station's zone.

import { state } from "./state.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Ends early when `signal` aborts. */
export const sleep = (ms, signal) =>
  new Promise((resolve) => {
    setTimeout(resolve, signal?.aborted ? 0 : ms);
    signal?.addEventListener("abort", resolve);
  });

const zones = new Map();

/** How far the station's clocks are ahead of UTC at that time. */
export function offset(time) {
  const timeZone = state.station?.timezone ?? "UTC";
  if (!zones.has(timeZone)) {
    zones.set(timeZone, new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }));
  }
  const [, sign, hours, minutes] =
    zones
      .get(timeZone)
      .format(time)
      .match(/GMT(\D)(\d+):(\d+)/) ?? [];
  return sign ? (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE) : 0;
}

/** A date whose UTC fields read what the station's clocks read. */
const local = (time) => new Date(time + offset(time));

export const clock = (time) => local(time).toISOString().slice(11, 16);

export const clockWithSeconds = (time) => local(time).toISOString().slice(11, 19);

/** With seconds only where there are any. */
export const exactClock = (time) => (time % MINUTE ? clockWithSeconds(time) : clock(time));

const days = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
});

export const day = (time) => days.format(local(time));

/** A signed span, such as "+7 min" or "−1 min 30 s". */
export function lateness(span) {
  const minutes = Math.floor(Math.abs(span) / MINUTE);
  const seconds = Math.round((Math.abs(span) % MINUTE) / SECOND);
  const parts = [minutes && `${minutes} min`, seconds && `${seconds} s`];
  return (span < 0 ? "−" : "+") + parts.filter(Boolean).join(" ");
}

/** As events take a time. */
export const isoTime = (time) => new Date(time).toISOString();

/** The clock time, with the day if that is not today. */
export const clockAndDay = (time, now) =>
  day(time) === day(now) ? clock(time) : `${clock(time)} on ${day(time)}`;

/** The first time after `after` at which the station's clocks read `typed`: 9:30, 09.30 or 0930. */
export function nextReading(typed, after) {
  const digits = typed.replace(/\D/g, "").padStart(4, "0");
  const reading = digits.slice(0, 2) * HOUR + digits.slice(2) * MINUTE;
  const today = Math.floor((after + offset(after)) / DAY) * DAY + reading;
  // The clocks may change in between, and then skip the reading or show it twice.
  const times = [today, today + DAY, today + 2 * DAY].flatMap((time) =>
    [after, after + DAY].map((moment) => time - offset(moment)),
  );
  return Math.min(...times.filter((time) => time > after && local(time) % DAY === reading));
}
