// The form that makes a step to try, and the decisions in force that can be taken back.

import { tryStep } from "../daemon/trial.js";
import { byId, html, show } from "../dom.js";
import { closedSpan } from "../plan/changes.js";
import { headlineTime, isOver } from "../plan/plan.js";
import * as steps from "../plan/steps.js";
import { isStale, now, selectedCall, state, update } from "../state.js";
import { clock } from "../time.js";
import { trainName } from "./parts.js";

const form = byId("what-if");
const fields = form.elements;

const STEPS = {
  delay: (call) => steps.delay(call, fields.part.value, fields.minutes.valueAsNumber),
  pin: (call) => steps.pin(call, fields.platform.value),
  cancel: (call) => steps.cancel(call),
  closure: () => steps.close(fields.platform.value, fields.from.value, fields.until.value, now()),
};

/** The call that the fields were last preset for. */
let preset = null;

export function listenToWhatIf() {
  form.addEventListener("change", () => update({}));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    tryStep(STEPS[fields.kind.value](selectedCall()));
  });
  byId("in-force").addEventListener("click", ({ target }) => {
    const decision = inForce().find(({ undo }) => undo.matter === target.dataset.undo);
    if (decision) tryStep(decision.undo);
  });
}

export function showWhatIf() {
  const kind = fields.kind.value;
  const call = selectedCall();
  for (const part of form.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(kind);
    part.querySelector("input")?.toggleAttribute("disabled", part.hidden);
  }
  const options = (values) => values.map((value) => html("option", { value }, value));
  show(
    fields.part,
    options(["arrival", "departure"].filter((part) => !call || call.scheduled[part])),
  );
  show(fields.platform, options(state.station?.platforms.map(({ id }) => id) ?? []));
  if (call && call.id !== preset) {
    const arriving = call.scheduled.arrival && call.state !== "at_platform";
    fields.part.value = arriving || !call.scheduled.departure ? "arrival" : "departure";
    fields.platform.value = call.platform;
  }
  preset = call?.id;
  show(byId("subject"), call ? html("strong", {}, named(call)) : "Select a train first.");
  byId("try").disabled = !state.plan || isStale() || (kind !== "closure" && !call);
  const decisions = inForce().map(decision);
  show(
    byId("in-force"),
    decisions.length > 0 && html("ul", { "aria-label": "In force" }, decisions),
  );
}

const named = (call) => [trainName(call.train), ` at ${clock(headlineTime(call.scheduled))}`];

const decision = ({ text, verb, undo }) =>
  html(
    "li",
    {},
    html("span", {}, text),
    html(
      "button",
      { class: "small", "data-undo": undo.matter, disabled: isStale() },
      `Try ${verb}`,
    ),
  );

function inForce() {
  const { calls = [], closures = [] } = state.plan ?? {};
  const open = calls.filter((call) => !isOver(call, now()) || call.id === state.selected);
  return [
    ...closures
      .filter(({ end }) => end > now())
      .map((closure) => ({
        text: `Platform ${closure.platform} ${closedSpan(closure)}`,
        verb: "reopening",
        undo: steps.reopen(closure),
      })),
    ...open
      .filter((call) => call.pinned && !call.cancelled)
      .map((call) => ({
        text: [named(call), " pinned"],
        verb: "unpinning",
        undo: steps.unpin(call),
      })),
    ...open
      .filter((call) => call.cancelled || call.cutShort)
      .map((call) => ({
        text: [named(call), call.cancelled ? " cancelled" : " partly cancelled"],
        verb: "reinstating",
        undo: steps.reinstate(call),
      })),
  ];
}
