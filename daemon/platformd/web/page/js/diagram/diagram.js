// Puts the diagram together from the state and the view.

import { byId, show, svg } from "../dom.js";
import { matches } from "../plan/search.js";
import { now, selectedCall, shown, state, update } from "../state.js";
import { axis, backdrop, platformColumn } from "./backdrop.js";
import { closureLabels } from "./closures.js";
import { AXIS, gutter, makeFrame } from "./frame.js";
import { overview } from "./overview.js";
import { trains } from "./trains.js";
import { View } from "./view.js";

/** For each platform, where the page scrolls as a whole and sets the diagram no height. */
const FREE_ROW = 60;

const diagram = byId("diagram");

export const view = new View();

export function drawDiagram() {
  const { plan } = shown();
  for (const id of ["diagram", "overview", "legend"]) byId(id).toggleAttribute("hidden", !plan);
  byId("follow").ariaPressed = view.following;
  if (!plan) return show(byId("more"));
  const frame = currentFrame();
  const hits = matches(plan, state.query, now());
  const found = hits && new Set(hits.map((call) => call.id));
  byId("rows").setAttribute("height", frame.height);
  show(byId("axis"), axis(frame, now()));
  show(
    byId("rows"),
    svg("g", {}, backdrop(frame, plan, state.station.live, now())),
    trains(frame, shown(), state.selected, found),
    svg("g", {}, closureLabels(frame, plan), platformColumn(frame)),
  );
  show(byId("overview"), overview(plan, view, byId("overview").clientWidth, now(), found));
  show(byId("more"), outOfSight(frame));
}

/** Some systems hide scroll bars, and a platform must not be overlooked for that. */
function outOfSight({ row, height }) {
  const { scrollTop, clientHeight } = diagram;
  const [above, below] = [scrollTop, height + AXIS - scrollTop - clientHeight].map((pixels) =>
    Math.round(pixels / row),
  );
  const counts = [above > 0 && `${above} above`, below > 0 && `${below} below`].filter(Boolean);
  return counts.length > 0 && `More platforms: ${counts.join(", ")}`;
}

export function currentFrame() {
  const { platforms } = shown().plan;
  const width = Math.max(diagram.clientWidth, 240);
  const fills = getComputedStyle(diagram).flexGrow !== "0";
  view.fit(width - gutter(platforms));
  return makeFrame(
    platforms,
    view,
    width,
    fills ? diagram.clientHeight - AXIS - 1 : FREE_ROW * platforms.length,
  );
}

/** Changes the view, if there is a plan to look at. */
export function steer(change) {
  if (!state.plan) return;
  change(view);
  drawDiagram();
}

/** Selects a call and brings it into view. */
export function reveal(id) {
  update({ selected: id });
  const call = selectedCall();
  if (!call) return;
  view.reveal(call.stay);
  const frame = currentFrame();
  const top = frame.top(call.stay.platform);
  const lowest = top + frame.row + AXIS - diagram.clientHeight;
  diagram.scrollTop = Math.min(Math.max(diagram.scrollTop, lowest), top);
}
