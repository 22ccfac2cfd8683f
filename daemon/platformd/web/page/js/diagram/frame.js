// Turns times and platforms into pixels.

import { SECOND } from "../time.js";
import { shorten, textWidth } from "./text.js";

export const AXIS = 28;
const [LOWEST_ROW, HIGHEST_ROW] = [17, 160];
/** Below this height a row is compact: its labels stand in or beside the bars, not above them. */
const FULL_ROW = 42;
/** From this height a row has a second line of labels, under its bars. */
const ROOMY_ROW = 58;

export const platformName = (id) => shorten(id, 8);

/** The width of the column of platform names. */
export const gutter = (platforms) =>
  Math.ceil(Math.max(20, ...platforms.map((id) => textWidth(platformName(id), 18)))) + 28;

/** A bar's height, and its distance from the top of its row. */
function barIn(row) {
  if (row >= ROOMY_ROW) {
    const bar = Math.min(14 + ((row - ROOMY_ROW) >> 1), 28);
    return [bar, (row - bar - 8) >> 1];
  }
  if (row >= FULL_ROW) return [14, (row - 6) >> 1];
  const bar = Math.min(row - 4, 18) - (row >= 19);
  return [bar, (row - bar - 2) >> 1];
}

/**
 * `height` is what the rows may share. They take more if they must, and then scroll.
 * `margin` is how much is drawn beyond each side of the view, as a share of it.
 */
export function makeFrame(platforms, view, width, height, margin = 0) {
  const { start, span } = view;
  const left = gutter(platforms);
  const row = Math.max(LOWEST_ROW, Math.min(Math.floor(height / platforms.length), HIGHEST_ROW));
  const [bar, above] = barIn(row);
  const shortest = span / width > 10 * SECOND ? 2 : 5;
  const rows = new Map(platforms.map((id, index) => [id, index * row]));
  const x = (time) => Math.round(left + ((time - start) / span) * (width - left));
  const inView = (time) => Math.min(Math.max(x(time), -width), 2 * width);
  return {
    platforms,
    left,
    width,
    row,
    compact: row < FULL_ROW,
    roomy: row >= ROOMY_ROW,
    x,
    height: row * platforms.length,
    start,
    span,
    end: start + span,
    drawn: { start: start - margin * span, end: start + span + margin * span },
    top: (platform) => rows.get(platform),
    /** The box of a stay. Even a train that only passes gets some width. */
    bar: ({ platform, start, end }) => ({
      x: inView(start),
      y: rows.get(platform) + above,
      width: Math.max(inView(end) - inView(start), shortest),
      height: bar,
    }),
  };
}
