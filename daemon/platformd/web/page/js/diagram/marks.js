// The shapes that make up a train, for the diagram and its legend. Each takes a bar's box.

import { svg } from "../dom.js";

const SIGNS = {
  locked: "M-4 -1h1v-1.5a3 3 0 0 1 6 0v1.5h1v6h-8zM-1.5 -1h3v-1.5a1.5 1.5 0 0 0 -3 0z",
  pinned: "M-3 -5.5h6v1.5h-1v3l2 2v1h-3.3l-.7 4l-.7 -4h-3.3v-1l2 -2v-3h-1z",
  held: "M-4 -5h3v10h-3zM1 -5h3v10h-3z",
  conflict: "M0 -6.5l7 12h-14zM-.8 -2v4h1.6v-4zM-.8 3v1.5h1.6v-1.5z",
};

const middle = ({ x, y, width, height }) => [x + width / 2, y + height / 2];

/** A box with a margin around it. */
export const around = (name, { x, y, width, height }, margin = 0) =>
  svg("rect", {
    class: name,
    x: x - margin,
    y: y - margin,
    width: width + 2 * margin,
    height: height + 2 * margin,
    rx: width > 6 ? 2 + margin : 0,
  });

/** The thin box under the bars' line that marks the timetable's slot. */
export const slot = ({ x, y, width, height }, compact) => ({
  x: x + 0.5,
  y: y + height + (compact ? 1.5 : 4.5),
  width,
  height: compact ? 2 : 4,
});

export function sign(kind, box) {
  const transform = `translate(${middle(box).join(" ")})`;
  return svg("path", { class: `sign ${kind}`, d: SIGNS[kind], "fill-rule": "evenodd", transform });
}

export function cross(box) {
  const [x, y] = middle(box);
  return svg("path", { class: "cross", d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8` });
}

/** The line from the timetable's slot to the planned bar. */
export function shift(from, to) {
  const [[x, y], [toX]] = [middle(from), middle(to)];
  const toY = y > to.y ? to.y + to.height : to.y;
  const sameRow = y > toY && y - toY < 8;
  const d = sameRow
    ? `M${x} ${y}H${toX}V${toY}`
    : `M${x} ${y}C${x} ${(y + toY) / 2} ${toX} ${(y + toY) / 2} ${toX} ${toY}`;
  return svg("path", { class: "shift", d });
}
