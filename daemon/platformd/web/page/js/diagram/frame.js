// Turns times and platforms into pixels.

import { SECOND } from "../time.js";
import { shorten, textWidth } from "./text.js";

export const AXIS = 28;
const LOWEST_ROW = 44;
/** From this height a row has a second line of labels, under its bars. */
const ROOMY_ROW = 58;

export const platformName = (id) => shorten(id, 8);

/** The width of the column of platform names. */
export const gutter = (platforms) =>
  Math.ceil(Math.max(20, ...platforms.map((id) => textWidth(platformName(id), 18)))) + 28;

/** `height` is what the rows may share. They take more if they must, and then scroll. */
export function makeFrame(platforms, view, width, height) {
  const left = gutter(platforms);
  const row = Math.max(LOWEST_ROW, Math.min(Math.floor(height / platforms.length), 160));
  const roomy = row >= ROOMY_ROW;
  const bar = roomy ? Math.min(14 + ((row - ROOMY_ROW) >> 1), 28) : 14;
  const above = roomy ? (row - bar - 8) >> 1 : 18;
  const shortest = view.span / width > 10 * SECOND ? 2 : 5;
  const rows = new Map(platforms.map((id, index) => [id, index * row]));
  const x = (time) => Math.round(left + ((time - view.start) / view.span) * (width - left));
  const inView = (time) => Math.min(Math.max(x(time), -width), 2 * width);
  return {
    platforms,
    left,
    width,
    row,
    roomy,
    x,
    height: row * platforms.length,
    start: view.start,
    end: view.start + view.span,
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
