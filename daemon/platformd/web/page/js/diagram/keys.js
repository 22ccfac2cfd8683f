// The keyboard, and the toolbar's buttons that do the same.

import { byId } from "../dom.js";
import { now, select, selectedCall, shown } from "../state.js";
import { reveal, steer, view } from "./diagram.js";

const ZOOM = 1.6;

const zoomIn = () => steer(() => zoom(ZOOM));
const zoomOut = () => steer(() => zoom(1 / ZOOM));
const follow = () => steer(() => view.follow());

/** The selected train stays in sight. */
function zoom(factor) {
  const share = (selectedCall()?.stay.start - view.start) / view.span;
  view.zoom(factor, share >= 0 && share <= 1 ? share : undefined);
}

const ANYWHERE = {
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  n: follow,
  N: follow,
  "/": () => byId("query").select(),
  Escape: () => select(null),
};

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function listenToKeys() {
  byId("zoom-in").addEventListener("click", zoomIn);
  byId("zoom-out").addEventListener("click", zoomOut);
  byId("follow").addEventListener("click", follow);
  byId("whole").addEventListener("click", () => steer(() => view.showAll()));

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || target.closest("input, select, dialog"))
      return;
    if (ANYWHERE[key]) ANYWHERE[key]();
    else if (!ARROWS[key] || !(target === byId("diagram") || target === document.body)) return;
    else if (event.shiftKey) steer(() => view.pan(ARROWS[key][0] / 4));
    else if (shown().plan) step(...ARROWS[key]);
    event.preventDefault();
  });
}

/** Along the platform, or to the nearest train of the next platform that has one. */
function step(along, across) {
  const { calls, platforms } = shown().plan;
  const call = selectedCall();
  const at = (platform) => calls.filter((other) => other.stay.platform === platform);
  let next;
  if (!call) {
    next = nearest(calls, view.following ? now() : view.start + view.span / 2);
  } else if (along) {
    const row = at(call.stay.platform);
    next = row[row.indexOf(call) + along];
  } else {
    let index = platforms.indexOf(call.stay.platform);
    while (!next && platforms[(index += across)])
      next = nearest(at(platforms[index]), call.stay.start);
  }
  if (next) reveal(next.id);
}

function nearest(calls, time) {
  const distance = (call) => Math.abs(call.stay.start - time);
  return calls.toSorted((a, b) => distance(a) - distance(b))[0];
}
