// Closures: hatching under the trains, and words over them.

import { svg } from "../dom.js";
import { closedSpan } from "../plan/changes.js";
import { centred, textWidth } from "./text.js";

export const closedBox = (box) => svg("rect", { class: "closure", fill: "url(#hatch)", ...box });

const hatching = () =>
  svg(
    "pattern",
    {
      id: "hatch",
      width: 7,
      height: 7,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    },
    svg("path", { class: "hatch", d: "M1 0V7" }),
  );

export const closures = (frame, plan) => [
  hatching(),
  plan.closures.map((closure) => {
    const { x, width } = frame.bar(closure);
    return closedBox({ x, y: frame.top(closure.platform) + 2.5, width, height: frame.row - 6 });
  }),
];

export const closureLabels = (frame, plan) =>
  plan.closures.map((closure) => {
    const { x, y, width, height } = frame.bar(closure);
    const inside = plan.calls
      .filter(({ stay }) => stay.platform === closure.platform)
      .map(({ stay }) => frame.bar(stay));
    const [left, right] = widestGap(
      Math.max(x, frame.left),
      Math.min(x + width, frame.width),
      inside,
    );
    const text = [closedSpan(closure), "closed"].find((each) => textWidth(each) < right - left - 8);
    return (
      text && centred({ class: "label closed", x: (left + right) / 2, y: y + height / 2 + 4 }, text)
    );
  });

/** The longest stretch between `from` and `to` that none of the sorted boxes covers. */
function widestGap(from, to, boxes) {
  let widest = [from, from];
  for (const { x, width } of [...boxes, { x: to, width: 0 }]) {
    const end = Math.min(x, to);
    if (end - from > widest[1] - widest[0]) widest = [from, end];
    from = Math.max(from, x + width);
  }
  return widest;
}
