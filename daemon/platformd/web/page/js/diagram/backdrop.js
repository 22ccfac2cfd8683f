// All that is not a train: the time axis, the rows, closures and the now line.

import { classes, svg } from "../dom.js";
import { clock, day, DAY, HOUR, MINUTE, offset, SECOND } from "../time.js";
import { closures } from "./closures.js";
import { AXIS, platformName } from "./frame.js";
import { centred } from "./text.js";

const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((step) => step * MINUTE);
const TICK_ROOM = 72;

/** Round times on the station's clock. */
function ticks({ x, drawn: { start, end } }) {
  const step = STEPS.find((each) => x(start + each) - x(start) >= TICK_ROOM) ?? DAY;
  const ahead = offset(start);
  const first = Math.ceil((start + ahead) / step) * step - ahead;
  return Array.from({ length: Math.ceil((end - first) / step) }, (_, n) => first + n * step);
}

const onTheHour = (time) => (time + offset(time)) % HOUR === 0;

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
    frame.platforms.map(
      (id, n) =>
        n % 2 === 1 &&
        svg("rect", { class: "band", x: -width, y: n * row, width: 3 * width, height: row }),
    ),
    horizon < frame.drawn.end && column("beyond", horizon, Infinity),
    frame.x(horizon) < width - 100 &&
      svg("text", { class: "note", x: frame.x(horizon) + 6, y: height - 6 }, "not planned yet"),
    live.lock_s > 0 && column("lock-zone", now, now + live.lock_s * SECOND),
    svg("path", { class: "grid", d: lines(times) }),
    svg("path", { class: "rule", d: lines(times.filter(onTheHour)) }),
    closures(frame, plan),
    svg("path", { class: "now", d: `M${frame.x(now)} 0V${height}` }),
  ];
}

/** A bar joins two neighbouring rows that share an island. */
function islands({ platforms, row }, station) {
  const island = new Map(station.platforms.map(({ id, island }) => [id, island]));
  return platforms.map(
    (id, n) =>
      island.get(id) &&
      island.get(id) === island.get(platforms[n + 1]) &&
      svg("path", { class: "island", d: `M6 ${(n + 0.5) * row}v${row}` }),
  );
}

/** It lies over the trains that reach past the plot's left edge. */
export function platformColumn(frame, station) {
  const { left, width, height, row, compact, platforms } = frame;
  const lines = platforms.map((_, n) => `M0 ${(n + 1) * row - 0.5}H${width}`).join("");
  return [
    svg("rect", { class: "paper", width: left, height }),
    svg("path", { class: "rule", d: `${lines}M${left - 0.5} 0V${height}` }),
    islands(frame, station),
    platforms.map((id, n) =>
      centred(
        { class: "platform", x: left / 2, y: (n + 0.5) * row + (compact ? 4.5 : 6) },
        platformName(id),
      ),
    ),
  ];
}
