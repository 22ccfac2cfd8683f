// Gives each train a label where there is room, the most important first.

import { classes, svg } from "../dom.js";
import { centred, shorten, textWidth } from "./text.js";

const GAP = 6;
/** How far a label may slide aside, in halves of its width. It stays over its bar. */
const NUDGES = [0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8];
/** The part of a compact bar, at its left end, that a sign takes. */
export const SIGN_WIDTH = 14;

/** How much a label says. */
export const [NUMBER_ONLY, WITH_NAME, WITH_PLACE] = [0, 1, 2];

/** The parts of a label, each with its class. */
function words(call, detail) {
  return [
    ["name", shorten(detail >= WITH_NAME ? call.name : call.shortName, 26)],
    detail >= WITH_PLACE && call.place && ["place", ` ${shorten(call.place, 20)}`],
    call.failed && ["warning", " failed"],
    call.cancelled && ["warning", " cancelled"],
    call.minutesLate > 0 && ["delay", ` +${call.minutesLate}`],
    call.moved && ["was", ` was ${shorten(call.scheduled.platform, 8)}`],
  ].filter(Boolean);
}

/** Places the labels of one drawing, so that none overlap. */
export class Labels {
  #frame;
  /** For each line of text, by its y: the `{x, half}` of what is on it. */
  #taken = new Map();

  /** In compact rows the bars of `calls` share a line with the labels. */
  constructor(frame, calls) {
    this.#frame = frame;
    for (const call of frame.compact ? calls : []) {
      const box = frame.bar(call.stay);
      this.#line(baseline(box)).push({ x: box.x + box.width / 2, half: box.width / 2, call });
    }
  }

  /** The call's label, with as much of `detail` as fits, or null. */
  place(call, detail, hasSign) {
    const parts = words(call, detail);
    const half = textWidth(parts.map(([, text]) => text).join("")) / 2 + GAP / 2;
    const isFree = ({ x, y, inside }) =>
      this.#line(y).every(
        (other) => Math.abs(other.x - x) >= other.half + half || (inside && other.call === call),
      );
    const spot = this.#spots(this.#frame.bar(call.stay), half, hasSign, call.cancelled).find(
      isFree,
    );
    if (!spot) return detail > NUMBER_ONLY ? this.place(call, detail - 1, hasSign) : null;
    const { x, y, inside } = spot;
    this.#line(y).push({ x, half });
    const spans = parts.map(([name, text]) => svg("tspan", { class: name }, text));
    return centred({ class: classes({ label: true, inside }), x: Math.round(x), y }, spans);
  }

  #line(y) {
    return this.#taken.get(y) ?? this.#taken.set(y, []).get(y);
  }

  /** Where a label might go, best first. That of a bar in sight stays in sight. */
  #spots(box, half, hasSign, cancelled) {
    const { left, width, compact, roomy } = this.#frame;
    const inSight = box.x < width && box.x + box.width > left;
    const [low, high] = inSight
      ? [left, width]
      : box.x < width
        ? [-Infinity, left]
        : [width, Infinity];
    const [from, to] = [Math.max(box.x, low), Math.min(box.x + box.width, high)];
    if (compact) {
      const [y, free] = [baseline(box), Math.max(box.x + SIGN_WIDTH * hasSign, from)];
      return [
        !cancelled && to - free >= 2 * half && { x: (free + to) / 2, y, inside: true },
        { x: to + half + 1 + 4 * hasSign, y },
        { x: from - half - 1 - 4 * hasSign, y },
      ].filter((spot) => spot && spot.x - half >= low && spot.x + half <= high);
    }
    const lines = roomy ? [box.y - 6, box.y + box.height + 21] : [box.y - 6];
    return NUDGES.flatMap((nudge) => {
      const x = Math.min(Math.max((from + to) / 2 + nudge * half, low + half), high - half);
      return lines.map((y) => ({ x, y }));
    });
  }
}

const baseline = ({ y, height }) => y + (height >> 1) + 4.5;
