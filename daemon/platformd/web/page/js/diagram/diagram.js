// Puts the diagram together from the state and the view.

import { byId, show, svg } from "../dom.js";
import { matches } from "../plan/search.js";
import { now, select, selectedCall, shown, state } from "../state.js";
import { axis, backdrop, platformColumn } from "./backdrop.js";
import { closureLabels } from "./closures.js";
import { AXIS, gutter, makeFrame } from "./frame.js";
import { overview, overviewWindow } from "./overview.js";
import { trains } from "./trains.js";
import { View } from "./view.js";

/** With more platforms, the diagram takes the page's whole height. */
const FEW_PLATFORMS = 8;
const SETTLE_MS = 250;
const MAX_STRETCH = 1.4;

const diagram = byId("diagram");

export const view = new View();

/** The frame in which the rows were last drawn. */
let rowsFrame = null;
/** The timer that draws the rows afresh once they have stopped sliding. */
let settling = null;

export function drawDiagram() {
  const { plan } = shown();
  for (const id of ["diagram", "overview", "legend"]) byId(id).toggleAttribute("hidden", !plan);
  document.body.classList.toggle("tall", state.station?.platforms.length > FEW_PLATFORMS);
  if (!plan) return show(byId("more"));
  const frame = currentFrame();
  drawRows(settling ? currentFrame(1) : frame);
  drawPosition(frame);
  show(byId("platforms"), platformColumn(frame, state.station));
  show(byId("overview-trains"), overview(plan, byId("overview").clientWidth, now(), found()));
  show(byId("more"), outOfSight(frame));
}

/** The ids that the search matches, or null. */
function found() {
  const hits = matches(shown().plan, state.query, now());
  return hits && new Set(hits.map((call) => call.id));
}

function drawRows(frame) {
  const { plan } = shown();
  rowsFrame = frame;
  diagram.classList.toggle("compact", frame.compact);
  for (const id of ["rows", "platforms"]) byId(id).setAttribute("height", frame.height);
  show(
    byId("rows"),
    svg("g", {}, backdrop(frame, plan, state.station.live, now())),
    trains(frame, shown(), state.selected, found()),
    svg("g", {}, closureLabels(frame, plan)),
  );
}

/** The little that changes while the view moves. */
function drawPosition(frame) {
  const { clientWidth } = byId("overview");
  const stretch = rowsFrame.span / frame.span;
  const shift = frame.x(rowsFrame.start) - stretch * frame.left;
  byId("rows").style.transform = `translateX(${shift}px) scaleX(${stretch})`;
  byId("follow").ariaPressed = view.following;
  show(byId("axis"), axis(frame, now()));
  show(byId("overview-window"), overviewWindow(view, clientWidth));
}

/** Drawing a day's calls takes too long for a drag or a pinch, so the drawn rows slide and stretch. */
export function slide(change) {
  if (!state.plan) return;
  change(view);
  const frame = currentFrame();
  const covered = rowsFrame.drawn.start <= frame.start && frame.end <= rowsFrame.drawn.end;
  const stretch = Math.max(frame.span / rowsFrame.span, rowsFrame.span / frame.span);
  if (!covered || stretch > MAX_STRETCH) drawRows(currentFrame(1));
  drawPosition(frame);
  clearTimeout(settling);
  settling = setTimeout(() => {
    settling = null;
    drawDiagram();
  }, SETTLE_MS);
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

export function currentFrame(margin) {
  const { platforms } = shown().plan;
  const width = Math.max(diagram.clientWidth, 240);
  // On a narrow screen the page scrolls as a whole, and sets the diagram no height.
  const fills = getComputedStyle(diagram).flexGrow !== "0";
  const freeRow = platforms.length > FEW_PLATFORMS ? 24 : 60;
  view.fit(width - gutter(platforms));
  return makeFrame(
    platforms,
    view,
    width,
    fills ? diagram.clientHeight - AXIS - 1 : freeRow * platforms.length,
    margin,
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
  select(id);
  const call = selectedCall();
  if (!call) return;
  view.reveal(call.stay);
  const frame = currentFrame();
  const top = frame.top(call.stay.platform);
  const lowest = top + frame.row + AXIS - diagram.clientHeight;
  diagram.scrollTop = Math.min(Math.max(diagram.scrollTop, lowest), top);
}
