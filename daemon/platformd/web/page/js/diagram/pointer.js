// Mouse and touch: click to select, drag to pan, pinch or Ctrl and wheel to zoom.

import { asItReads, byId } from "../dom.js";
import { select, shown } from "../state.js";
import { describe } from "./trains.js";
import { currentFrame, slide } from "./diagram.js";
import { extent } from "./view.js";

/** Pixels that a click may slip before it is a drag. */
const SLIP = 4;

export function listenToPointer() {
  const diagram = byId("diagram");
  /** The x of each finger or button that is down. */
  const down = new Map();
  let click = null;

  const plotWidth = () => diagram.clientWidth - currentFrame().left;
  const share = (x) =>
    (x - diagram.getBoundingClientRect().left - currentFrame().left) / plotWidth();

  diagram.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || event.target === diagram) return; // its scroll bar
    click = down.size ? null : { call: event.target.closest("[data-call]")?.dataset.call ?? null };
    down.set(event.pointerId, event.clientX);
    diagram.setPointerCapture(event.pointerId);
  });

  diagram.addEventListener("pointermove", ({ pointerId, clientX }) => {
    const last = down.get(pointerId);
    if (last === undefined || (click && Math.abs(clientX - last) <= SLIP)) return;
    click = null;
    down.set(pointerId, clientX);
    const [, other] = [...down].find(([id]) => id !== pointerId) ?? [];
    const reach = (x) => Math.max(Math.abs(x - other), 20);
    if (other === undefined) slide((view) => view.pan((last - clientX) / plotWidth()));
    else slide((view) => view.zoom(reach(clientX) / reach(last), share(other)));
  });

  diagram.addEventListener("pointerup", () => click && select(click.call));

  diagram.addEventListener("pointerover", ({ target }) => {
    const call = shown().plan?.byId.get(target.closest("[data-call]")?.dataset.call);
    diagram.title = call ? asItReads(describe(call)) : "";
  });

  diagram.addEventListener("lostpointercapture", ({ pointerId }) => {
    down.delete(pointerId);
    click = null;
  });

  const wheel = (event) => {
    const { deltaX, deltaY } = event;
    if (event.ctrlKey || event.metaKey) {
      const factor = Math.exp(-Math.max(-30, Math.min(deltaY, 30)) / 100);
      slide((view) => view.zoom(factor, share(event.clientX)));
    } else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) {
      slide((view) => view.pan((deltaX || deltaY) / plotWidth()));
    } else return;
    event.preventDefault();
  };
  diagram.addEventListener("wheel", wheel, { passive: false });

  listenToOverview();
}

function listenToOverview() {
  const strip = byId("overview");
  const jump = ({ clientX }) => {
    const [[first, last], box] = [extent(), strip.getBoundingClientRect()];
    slide((view) => view.centre(first + ((clientX - box.left) / box.width) * (last - first)));
  };
  strip.addEventListener("pointerdown", (event) => {
    strip.setPointerCapture(event.pointerId);
    jump(event);
  });
  strip.addEventListener(
    "pointermove",
    (event) => strip.hasPointerCapture(event.pointerId) && jump(event),
  );
}
