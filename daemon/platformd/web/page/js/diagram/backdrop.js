// All that is not a train: the time axis, the rows, closures and the now line.

import { classes, svg } from "../dom.js";
import { closedSpan } from "../plan/changes.js";
import { clock, day, DAY, HOUR, MINUTE, offset, SECOND } from "../time.js";
import { AXIS, platformName } from "./frame.js";
import { textWidth } from "./text.js";

const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((step) => step * MINUTE);
const TICK_ROOM = 72;

/** Round times on the station's clock. */
function ticks({ start, end, x }) {
  const step = STEPS.find((each) => x(start + each) - x(start) >= TICK_ROOM) ?? DAY;
  const ahead = offset(start);
  const first = Math.ceil((start + ahead) / step) * step - ahead;
  return Array.from({ length: Math.ceil((end - first) / step) }, (_, n) => first + n * step);
}

const onTheHour = (time) => (time + offset(time)) % HOUR === 0;

const centred = (attributes, text) => svg("text", { ...attributes, "text-anchor": "middle" }, text);

export function axis(frame, now) {
  const flag = frame.x(now);
  const flagged = now >= frame.start && now <= frame.end;
  const clear = (x) => x > 24 && x < frame.width - 18 && !(flagged && Math.abs(x - flag) < 52);
  return [
    ticks(frame)
      .filter((time) => clear(frame.x(time)))
      .map((time) =>
        centred(
          { class: classes({ tick: true, strong: onTheHour(time) }), x: frame.x(time), y: 18 },
          clock(time) === "00:00" ? day(time) : clock(time),
        ),
      ),
    svg("path", { class: "rule", d: `M0 ${AXIS - 0.5}H${frame.width}` }),
    flagged && [
      svg("path", { class: "now", d: `M${flag} 20V${AXIS}` }),
      svg("rect", { class: "now-flag", x: flag - 24, y: 4, width: 48, height: 20, rx: 5 }),
      centred({ class: "now-time", x: flag, y: 18 }, clock(now)),
    ],
  ];
}

export function backdrop(frame, plan, live, now) {
  const { width, height, row } = frame;
  const column = (name, start, end) => {
    const box = frame.bar({ start, end });
    return svg("rect", { class: name, x: box.x, width: box.width, height });
  };
  const horizon = now + live.horizon_s * SECOND;
  const lines = (times) => times.map((time) => `M${frame.x(time) + 0.5} 0V${height}`).join("");
  const times = ticks(frame);
  return [
    hatching(),
    frame.platforms.map(
      (id, n) => n % 2 === 1 && svg("rect", { class: "band", y: n * row, width, height: row }),
    ),
    horizon < frame.end && column("beyond", horizon, Infinity),
    live.lock_s > 0 && column("lock-zone", now, now + live.lock_s * SECOND),
    svg("path", { class: "grid", d: lines(times) }),
    svg("path", { class: "rule", d: lines(times.filter(onTheHour)) }),
    plan.closures.map((each) => closure(frame, each, plan.calls)),
    svg("path", { class: "now", d: `M${frame.x(now)} 0V${height}` }),
  ];
}

/** Drawn last, over the trains that reach past the plot's left edge. */
export function platformColumn(frame) {
  const { left, width, height, row, platforms } = frame;
  const lines = platforms.map((_, n) => `M0 ${(n + 1) * row - 0.5}H${width}`).join("");
  return [
    svg("rect", { class: "paper", width: left, height }),
    svg("path", { class: "rule", d: `${lines}M${left - 0.5} 0V${height}` }),
    platforms.map((id, n) =>
      centred({ class: "platform", x: left / 2, y: (n + 0.5) * row + 6 }, platformName(id)),
    ),
  ];
}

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

function closure(frame, closed, calls) {
  if (closed.end < frame.start || closed.start > frame.end) return null;
  const { x, y, width, height } = frame.bar(closed);
  const [from, to] = [Math.max(x, frame.left), Math.min(x + width, frame.width)];
  const inside = calls
    .filter(({ stay }) => stay.platform === closed.platform)
    .map(({ stay }) => frame.bar(stay));
  const [left, right] = widestGap(from, to, inside);
  const text = [closedSpan(closed), "closed"].find((each) => textWidth(each) < right - left - 8);
  return svg(
    "g",
    { "data-closure": closed.id },
    svg("title", {}, `Platform ${closed.platform} is ${closedSpan(closed)}`),
    closedBox({ x, y: frame.top(closed.platform) + 2.5, width, height: frame.row - 6 }),
    text && centred({ class: "label closed", x: (left + right) / 2, y: y + height / 2 + 4 }, text),
  );
}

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
