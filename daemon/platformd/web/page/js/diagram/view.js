// The stretch of time that the diagram shows.

import { now, shown, state } from "../state.js";
import { HOUR, MINUTE, SECOND } from "../time.js";

/** How much of the view lies in the past while it follows the clock. */
const PAST = 0.2;
const SHORTEST = 10 * MINUTE;
/** Pixels from one train to the next at a platform, at the first zoom. */
const ROOM = 100;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** From the earliest call to the horizon. */
export function extent() {
  let [first, last] = [now() - 30 * MINUTE, now() + state.station.live.horizon_s * SECOND];
  for (const { stay } of shown().plan.calls) {
    [first, last] = [Math.min(first, stay.start), Math.max(last, stay.end)];
  }
  return [first - 5 * MINUTE, last + 5 * MINUTE];
}

/** The median time from one train to the next at the same platform. */
export const spacing = (plan) => (plan.spacing ??= medianGap(plan));

function medianGap(plan) {
  const [last, gaps] = [new Map(), []];
  for (const { stay } of plan.calls) {
    if (last.has(stay.platform)) gaps.push(stay.start - last.get(stay.platform));
    last.set(stay.platform, stay.start);
  }
  return gaps.sort((a, b) => a - b)[gaps.length >> 1] ?? HOUR;
}

export class View {
  following = true;
  start = 0;
  span = HOUR;
  /** The span that the user has zoomed to. Until then it suits the traffic. */
  #chosen = null;

  /** Settles `start` and `span` for a plot of that many pixels. */
  fit(width) {
    const [first, last] = extent();
    const perPixel = clamp(spacing(state.plan) / ROOM, SECOND, 5 * SECOND);
    // In coarse steps, so that the scale holds still from one revision to the next.
    const suited = Math.ceil(perPixel / SECOND) * SECOND * width;
    this.span = clamp(this.#chosen ?? suited, SHORTEST, last - first);
    if (this.following)
      this.start = Math.floor(now() / (5 * SECOND)) * 5 * SECOND - PAST * this.span;
    this.start = clamp(this.start, first, last - this.span);
  }

  /** The time at `anchor`, a share of the width, stays put. Without one, now or the middle does. */
  zoom(factor, anchor) {
    const [first, last] = extent();
    const span = clamp(this.span / factor, SHORTEST, last - first);
    if (anchor !== undefined) this.following = false;
    this.start += (anchor ?? 0.5) * (this.span - span);
    this.span = this.#chosen = span;
  }

  pan(share) {
    this.centre(this.start + (0.5 + share) * this.span);
  }

  centre(time) {
    this.following = false;
    this.start = time - this.span / 2;
  }

  reveal({ start, end }) {
    const margin = this.span / 20;
    if (start < this.start + margin || end > this.start + this.span - margin) this.centre(start);
  }

  showAll() {
    this.#chosen = Infinity;
  }

  follow() {
    this.following = true;
    if (this.#chosen === Infinity) this.#chosen = null;
  }
}
