// Gives each train a label where there is room, the most important first.

import { classes, svg } from "../dom.js";
import { centred, shorten, textWidth } from "./text.js";

const GAP = 6;
/** How far a label may slide aside, in halves of its width. It stays over its bar. */
const NUDGES = [0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8];
/** The part of a compact bar, at its left end, that a sign takes. */
export const SIGN_WIDTH = 14;

/** How much a label says. */
const [NUMBER_ONLY, WITH_NAME, WITH_PLACE] = [0, 1, 2];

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

/** Labels by call id, for as many of `wanted` as fit. None overlap, nor cover any of `calls`. */
export function placeLabels(frame, calls, wanted, hasSign) {
  const layout = new Layout(frame, calls, hasSign);
  // Every train gets a short label before any gets a longer one.
  const labelled = wanted.filter((call) => layout.place(call, NUMBER_ONLY));
  for (const call of labelled) layout.place(call, WITH_PLACE) || layout.place(call, WITH_NAME);
  return new Map(labelled.map((call) => [call.id, layout.draw(call)]));
}

class Layout {
  #frame;
  #hasSign;
  /** For each line of text, by its y: the `{x, half, call}` of each label or bar on it. */
  #lines = new Map();
  /** Each call's label so far. */
  #labels = new Map();

  /** In compact rows the bars share a line with the labels. */
  constructor(frame, calls, hasSign) {
    [this.#frame, this.#hasSign] = [frame, hasSign];
    for (const call of frame.compact ? calls : []) {
      const box = frame.bar(call.stay);
      this.#line(baseline(box)).add({ x: box.x + box.width / 2, half: box.width / 2, call });
    }
  }

  /** Gives the call a label of that detail in place of its last, and returns whether one fits. */
  place(call, detail) {
    const [parts, last] = [words(call, detail), this.#labels.get(call)];
    const half = textWidth(parts.map(([, text]) => text).join("")) / 2 + GAP / 2;
    const isFree = ({ x, y }) =>
      [...this.#line(y)].every(
        (other) => other.call === call || Math.abs(other.x - x) >= other.half + half,
      );
    // A long label beside a compact bar would seem to belong to the next.
    const suits = ({ inside }) =>
      inside || !this.#frame.compact || (!last?.inside && detail < WITH_PLACE);
    const spot = this.#spots(call, half).find((each) => suits(each) && isFree(each));
    if (!spot) return false;
    const label = { ...spot, half, call, parts };
    if (last) this.#line(last.y).delete(last);
    this.#line(label.y).add(label);
    this.#labels.set(call, label);
    return true;
  }

  draw(call) {
    const { x, y, inside, parts } = this.#labels.get(call);
    const spans = parts.map(([name, text]) => svg("tspan", { class: name }, text));
    return centred({ class: classes({ label: true, inside }), x: Math.round(x), y }, spans);
  }

  #line(y) {
    return this.#lines.get(y) ?? this.#lines.set(y, new Set()).get(y);
  }

  /** Where a label might go, best first. That of a bar in sight stays in sight. */
  #spots(call, half) {
    const [box, hasSign] = [this.#frame.bar(call.stay), this.#hasSign(call)];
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
        !call.cancelled && to - free >= 2 * half && { x: (free + to) / 2, y, inside: true },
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
