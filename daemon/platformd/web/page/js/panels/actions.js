// The buttons for what a dispatcher can do, and the form that one of them opens.

import { tryStep } from "../daemon/preview.js";
import { byId, html, show } from "../dom.js";
import { isStale, liveCall, state, update } from "../state.js";
import { STATION_ACTIONS, TRAIN_ACTIONS } from "./forms.js";

const ACTIONS = { ...TRAIN_ACTIONS, ...STATION_ACTIONS };

const form = byId("action");

export function listenToActions() {
  document.addEventListener("click", ({ target }) => {
    const name = target.closest("[data-action]")?.dataset.action;
    if (name) begin(name);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    tryStep(ACTIONS[state.action].step(liveCall(), Object.fromEntries(new FormData(form))));
  });
  byId("leave").addEventListener("click", () => {
    document.querySelector(`[data-action=${state.action}]`)?.focus();
    update({ action: null });
  });
}

function begin(name) {
  const [{ title, fields, step }, call] = [ACTIONS[name], liveCall()];
  if (!fields) return tryStep(step(call));
  // Made once and not at each update, which would lose what has been typed.
  byId("action-fields").replaceChildren(...[fields(call)].flat().filter(Boolean));
  show(byId("action-title"), title);
  update({ action: name, selected: name in STATION_ACTIONS ? null : state.selected });
  byId("action-panel").hidden = false;
  form.elements[0].focus();
}

export function showActions() {
  const call = liveCall();
  const disabled = !state.plan || isStale();
  const button = ([name, action]) =>
    html(
      "button",
      { type: "button", "data-action": name, "aria-pressed": name === state.action, disabled },
      action.button,
    );
  const offered = Object.entries(TRAIN_ACTIONS).filter(([, each]) => call && each.offered(call));
  show(byId("train-actions"), offered.map(button));
  show(byId("station-actions"), Object.entries(STATION_ACTIONS).map(button));
  const open = state.action in STATION_ACTIONS || offered.some(([name]) => name === state.action);
  byId("action-panel").hidden = !open;
  byId("try").disabled = disabled;
}
