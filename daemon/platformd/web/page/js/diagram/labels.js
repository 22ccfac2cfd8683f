// Gives each train a label where there is room, the most important first.

import { svg } from "../dom.js";
import { centred, shorten, textWidth } from "./text.js";

const GAP = 6;
/** How far a label may slide aside, in halves of its width. It stays over its bar. */
const NUDGES = [0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8];

function words(call) {
  return [
    ["name", shorten(call.train, 16)],
    call.conflict && ["warning", " conflict"],
    call.cancelled && ["warning", " cancelled"],
    call.minutesLate > 0 && ["delay", ` +${call.minutesLate}`],
    call.moved && ["was", ` was ${shorten(call.scheduled.platform, 8)}`],
  ].filter(Boolean);
}

/** Takes the calls in order of importance, and returns their labels by id. None overlap. */
export function placeLabels(frame, calls) {
  const taken = new Map(frame.platforms.map((id) => [id, { above: [], below: [] }]));
  const labels = new Map();
  for (const call of calls) {
    const box = frame.bar(call.stay);
    const [from, to] = [Math.max(box.x, frame.left), Math.min(box.x + box.width, frame.width)];
    if (from >= to) continue;
    const parts = words(call);
    const half = textWidth(parts.map(([, text]) => text).join("")) / 2 + GAP / 2;
    const lines = taken.get(call.stay.platform);
    const spots = NUDGES.flatMap((nudge) => {
      const wanted = (from + to) / 2 + nudge * half;
      const x = Math.round(Math.min(Math.max(wanted, frame.left + half), frame.width - half));
      return (frame.roomy ? ["above", "below"] : ["above"]).map((side) => ({ side, x, half }));
    });
    const isFree = ({ side, x }) =>
      lines[side].every((other) => Math.abs(other.x - x) >= other.half + half);
    const spot = spots.find(isFree);
    if (!spot) continue;
    const { side, x } = spot;
    lines[side].push(spot);
    const y = side === "above" ? box.y - 6 : box.y + box.height + 21;
    const spans = parts.map(([name, text]) => svg("tspan", { class: name }, text));
    labels.set(call.id, centred({ class: "label", x, y }, spans));
  }
  return labels;
}
