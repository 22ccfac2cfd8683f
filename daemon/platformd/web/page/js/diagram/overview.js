// The whole plan in a thin strip, with the part that the diagram shows.

import { svg } from "../dom.js";
import { extent } from "./view.js";

const HEIGHT = 30;

function scale(width) {
  const [first, last] = extent();
  return (time) => Math.round(((time - first) / (last - first)) * width);
}

export function overview(plan, width, now, found) {
  const x = scale(width);
  const row = (HEIGHT - 6) / plan.platforms.length;
  const box = ({ stay }) => {
    const y = 3 + plan.platforms.indexOf(stay.platform) * row;
    return `M${x(stay.start)} ${y}h${Math.max(x(stay.end) - x(stay.start), 2)}v${Math.max(row * 0.7, 1)}H${x(stay.start)}z`;
  };
  const running = plan.calls.filter((call) => !call.cancelled && (!found || found.has(call.id)));
  const layer = (looks, test) =>
    svg(
      "g",
      { class: looks },
      svg("path", { class: "bar", d: running.filter(test).map(box).join("") }),
    );
  return [
    svg("rect", { class: "band", width, height: HEIGHT, rx: 4 }),
    layer("", () => true),
    layer("late", (call) => call.minutesLate > 0),
    layer("moved", (call) => call.moved),
    layer("conflict", (call) => call.conflict || call.failed),
    svg("path", { class: "now", d: `M${x(now)} 0V${HEIGHT}` }),
  ];
}

export function overviewWindow(view, width) {
  const [from, to] = [view.start, view.start + view.span].map(scale(width));
  return svg("rect", {
    class: "window",
    x: from + 0.5,
    y: 0.5,
    width: Math.max(to - from - 1, 2),
    height: HEIGHT - 1,
    rx: 4,
  });
}
