// The open trial: its steps, its cost beside the current one, and apply or discard.

import { apply, discard, dropStep } from "../daemon/trial.js";
import { byId, html, show } from "../dom.js";
import { isStale, state, update } from "../state.js";
import { number, row, table } from "./parts.js";

const FIGURES = {
  "Cost, min": (plan) => plan.cost.total_min,
  "Weighted delay, min": (plan) => plan.cost.delay_min,
  "Platform changes": (plan) => plan.cost.platform_changes,
  Conflicts: (plan) => plan.conflicts.length,
};

/** What was last scrolled into view. */
let seen = "";

export function listenToTrial() {
  const switchTo = (shown) => () => update({ trial: { ...state.trial, shown } });
  byId("show-current").addEventListener("click", switchTo(false));
  byId("show-trial").addEventListener("click", switchTo(true));
  byId("trial").addEventListener("click", ({ target }) => {
    if (!target.matches("button")) return;
    if (target.id === "apply") apply();
    else if (target.id === "discard") discard();
    else dropStep(target.dataset.matter);
    // The button is about to go, and would take the keyboard's place with it.
    byId("what-if").querySelector(":checked").focus({ preventScroll: true });
  });
}

export function showTrial() {
  const { trial, note } = state;
  byId("showing").hidden = !trial;
  byId("board").classList.toggle("trial", Boolean(trial?.shown));
  byId("show-current").ariaPressed = !trial?.shown;
  byId("show-trial").ariaPressed = Boolean(trial?.shown);
  byId("trial-note").classList.toggle("warning", Boolean(note?.failed));
  show(byId("trial-note"), note?.text);
  show(
    byId("trial"),
    trial && [html("ul", {}, trial.steps.map(step)), comparison(trial), verdict()],
  );
  const news = JSON.stringify([trial?.steps, note]);
  if (news !== seen) byId("trial").parentElement.scrollTop = 0;
  seen = news;
}

const step = ({ matter, text }) =>
  html(
    "li",
    {},
    text,
    html("button", { class: "small", "data-matter": matter, "aria-label": `Remove: ${text}` }, "×"),
  );

function comparison({ current, plan }) {
  const rows = Object.entries(FIGURES).map(([name, figure]) => {
    const change = figure(plan) - figure(current);
    const difference =
      Math.abs(change) < 0.05 ? "same" : `${change > 0 ? "+" : "−"}${number(Math.abs(change))}`;
    const remark = html(difference === "same" ? "span" : "strong", {}, difference);
    return row(name, number(figure(current)), number(figure(plan)), remark);
  });
  return table(["Current", "Trial", ""], rows);
}

const verdict = () =>
  html(
    "div",
    { class: "verdict" },
    html("button", { id: "apply", class: "primary", disabled: isStale() }, "Apply"),
    html("button", { id: "discard" }, "Discard"),
  );
