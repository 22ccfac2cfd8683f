// Draws the calls: each as planned, as scheduled, and as it was before the last change.

import { classes, svg } from "../dom.js";
import { isHeld, sameStay } from "../plan/plan.js";
import { exactClock } from "../time.js";
import { placeLabels, SIGN_WIDTH } from "./labels.js";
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
      Math.max(stay.end, scheduled.end) >= frame.drawn.start &&
      Math.min(stay.start, scheduled.start) <= frame.drawn.end,
  );
  const room = frame.x(frame.start + spacing(plan)) - frame.left;
  const crowded = room < ROOM_FOR_NEWS;
  const claims = (call) => [
    call.id === selected,
    call.conflict || call.failed,
    found?.has(call.id),
    call.moved && call.state !== "departed",
    !crowded && (call.minutesLate > 0 || call.cancelled || changed.has(call.id)),
    room >= ROOM_FOR_ALL,
  ];
  const wanted = calls
    .filter(({ stay }) => stay.end >= frame.drawn.start && stay.start < frame.drawn.end)
    .map((call) => [claims(call).findIndex(Boolean), call])
    .filter(([rank]) => rank >= 0)
    .sort(([a], [b]) => a - b)
    .map(([, call]) => call);
  const labels = placeLabels(frame, calls, wanted, (call) => Boolean(signOf(call, crowded)));

  const looks = (call) =>
    classes({
      [call.state]: true,
      late: call.minutesLate > 0,
      moved: call.moved,
      provisional: call.provisional,
      presumed: call.presumed,
      conflict: call.conflict,
      failed: call.failed,
      changed: changed.has(call.id),
      selected: call.id === selected,
      dimmed: found && !found.has(call.id) && call.id !== selected,
    });
  const origins = calls.map((call) => {
    // Where room is short, lines for every train would hide the few that matter.
    const matters = frame.compact ? call.moved && changed.has(call.id) : call.moved || !crowded;
    if (!matters && call.id !== selected) return null;
    const marks = origin(frame, call, changed.get(call.id)?.before);
    return marks.length > 0 && svg("g", { class: looks(call) }, marks);
  });
  const margin = crowded || frame.compact ? 1.5 : 3;
  const bodies = calls.map((call) => {
    const [box, kind] = [frame.bar(call.stay), signOf(call, crowded)];
    const signBox = frame.compact ? { ...box, width: Math.min(box.width, SIGN_WIDTH + 2) } : box;
    return svg(
      "g",
      {
        class: looks(call),
        "data-call": call.id,
        "data-train": call.train,
        "data-platform": call.stay.platform,
      },
      changed.has(call.id) && around("halo", box, margin),
      !crowded && around("reach", box, frame.compact ? 2 : 5),
      call.cancelled ? cross(box) : around("bar", box),
      kind && sign(kind, signBox),
      call.id === selected && around("ring", box, margin),
      labels.get(call.id),
    );
  });
  return [svg("g", {}, origins), svg("g", {}, bodies)];
}

/** Where the call has come from. */
function origin(frame, call, before) {
  const scheduled = slot(frame.bar(call.scheduled), frame.compact);
  const shifted = !sameStay(call.stay, call.scheduled);
  return [
    shifted && shift(scheduled, frame.bar(call.stay)),
    (shifted || call.cancelled) && around("scheduled", scheduled),
    before && !sameStay(before, call.stay) && around("before", frame.bar(before)),
  ].filter(Boolean);
}

function signOf(call, crowded) {
  if (call.conflict || call.failed) return "conflict";
  if (call.cancelled || call.state === "departed") return null;
  if (isHeld(call)) return "held";
  return call.pinned ? "pinned" : call.state === "locked" && !crowded && "locked";
}

/** A call in one line, for its tooltip. */
export function describe({ name, place, stay, cancelled, presumed }) {
  const times = [stay.arrival, stay.departure].filter(Boolean).map(exactClock).join(" to ");
  const where = cancelled ? "cancelled" : `platform ${stay.platform}`;
  return `${[name, place].filter(Boolean).join(" ")}: ${[where, times, presumed && "presumed"].filter(Boolean).join(", ")}`;
}
