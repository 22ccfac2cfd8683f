// Draws the calls: each as planned, as scheduled, and as it was before the last change.

import { classes, svg } from "../dom.js";
import { sameStay } from "../plan/plan.js";
import { exactClock } from "../time.js";
import { placeLabels } from "./labels.js";
import { around, cross, shift, sign, slot } from "./marks.js";
import { spacing } from "./view.js";

/** Pixels between trains that labels need: for those with news, and for all of them. */
const ROOM_FOR_NEWS = 20;
const ROOM_FOR_ALL = 42;

/** `found` is the set of ids that a search matches, or null. */
export function trains(frame, { plan, changes }, selected, found) {
  const changed = new Map(changes.map((change) => [change.call, change]));
  const calls = plan.calls.filter(
    ({ stay, scheduled }) =>
      Math.max(stay.end, scheduled.end) >= frame.start &&
      Math.min(stay.start, scheduled.start) <= frame.end,
  );
  const room = frame.x(frame.start + spacing(plan)) - frame.left;
  const crowded = room < ROOM_FOR_NEWS;
  const claims = (call) => [
    call.id === selected,
    call.conflict,
    found?.has(call.id),
    call.moved && call.state !== "departed",
    !crowded && (call.minutesLate > 0 || call.cancelled || changed.has(call.id)),
    room >= ROOM_FOR_ALL,
  ];
  const ranked = calls
    .map((call) => [claims(call).findIndex(Boolean), call])
    .filter(([rank]) => rank >= 0);
  const labels = placeLabels(
    frame,
    ranked.sort(([a], [b]) => a - b).map(([, call]) => call),
  );

  const looks = (call) =>
    classes({
      [call.state]: true,
      late: call.minutesLate > 0,
      moved: call.moved,
      conflict: call.conflict,
      changed: changed.has(call.id),
      selected: call.id === selected,
      dimmed: found && !found.has(call.id) && call.id !== selected,
    });
  const origins = calls.map((call) => {
    const marks = origin(
      frame,
      call,
      changed.get(call.id)?.before,
      crowded && call.id !== selected,
    );
    return marks.length > 0 && svg("g", { class: looks(call) }, marks);
  });
  const bodies = calls.map((call) => {
    const box = frame.bar(call.stay);
    return svg(
      "g",
      {
        class: looks(call),
        "data-call": call.id,
        "data-train": call.train,
        "data-platform": call.stay.platform,
      },
      svg("title", {}, tooltip(call)),
      changed.has(call.id) && around("halo", box, crowded ? 1.5 : 3),
      !crowded && around("reach", box, 5),
      call.cancelled ? cross(box) : around("bar", box),
      badge(call, box, crowded),
      call.id === selected && around("ring", box, 3),
      labels.get(call.id),
    );
  });
  return [svg("g", {}, origins), svg("g", {}, bodies)];
}

/** Where the call has come from. A crowded diagram keeps only the changes of platform. */
function origin(frame, call, before, crowded) {
  if (crowded && !call.moved) return [];
  const scheduled = slot(frame.bar(call.scheduled));
  const shifted = !sameStay(call.stay, call.scheduled);
  return [
    shifted && shift(scheduled, frame.bar(call.stay)),
    (shifted || call.cancelled) && around("scheduled", scheduled),
    before && !sameStay(before, call.stay) && around("before", frame.bar(before)),
  ].filter(Boolean);
}

function badge(call, box, crowded) {
  if (call.conflict) return sign("conflict", box);
  if (call.pinned && !call.cancelled) return sign("pinned", box);
  return call.state === "locked" && !crowded && sign("locked", box);
}

/** Writing times is slow, and a drag redraws every call many times a second. */
const tooltips = new WeakMap();

const tooltip = (call) => tooltips.get(call) ?? tooltips.set(call, describe(call)).get(call);

function describe({ train, stay, cancelled }) {
  const times = [stay.arrival, stay.departure].filter(Boolean).map(exactClock).join(" to ");
  return `${train}: ${cancelled ? "cancelled" : `platform ${stay.platform}`}, ${times}`;
}
