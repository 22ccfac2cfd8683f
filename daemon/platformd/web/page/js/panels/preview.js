// The open preview with what it would change, and how the last decision went.

import { apply, discard, dropStep, undo } from "../daemon/preview.js";
import { byId, html, show } from "../dom.js";
import { newConflicts } from "../plan/changes.js";
import { isStale, state, update } from "../state.js";
import { counted, entry, extraMinutes, trainName } from "./parts.js";

const { by, note } = byId("decision").elements;

/** The steps on show, by which a new preview is told from one that was only made again. */
let seen = null;

const typed = (input) => input.value.trim() || undefined;

export function listenToPreview() {
  const switchTo = (shown) => () => update({ preview: { ...state.preview, shown } });
  byId("show-current").addEventListener("click", switchTo(false));
  byId("show-preview").addEventListener("click", switchTo(true));
  by.value = localStorage.getItem("platformd-by") ?? "";
  byId("decision").addEventListener("submit", async (event) => {
    event.preventDefault();
    localStorage.setItem("platformd-by", by.value);
    keepKeyboard();
    if (await apply({ by: typed(by), note: typed(note) })) note.value = "";
  });
  byId("discard").addEventListener("click", () => {
    note.value = "";
    keepKeyboard();
    discard();
  });
  byId("preview").addEventListener("click", ({ target }) => {
    if (target.dataset.matter) dropStep(target.dataset.matter);
  });
  byId("outcome").addEventListener("click", ({ target }) => {
    if (target.id === "undo") undo(typed(by));
  });
}

/** The focused button is about to go, and would take the keyboard's place with it. */
const keepKeyboard = () => byId("diagram").focus({ preventScroll: true, focusVisible: false });

export function showPreview() {
  const { preview, outcome } = state;
  byId("preview-panel").hidden = !preview;
  byId("chart").classList.toggle("previewing", Boolean(preview?.shown));
  byId("show-current").ariaPressed = !preview?.shown;
  byId("show-preview").ariaPressed = Boolean(preview?.shown);
  byId("apply").disabled = isStale();
  show(byId("preview"), preview && [html("ul", {}, preview.steps.map(step)), effects(preview)]);
  byId("outcome").classList.toggle("warning", Boolean(outcome?.failed));
  show(
    byId("outcome"),
    outcome && html("span", {}, outcome.text),
    outcome?.undo && html("button", { id: "undo", disabled: isStale() }, "Undo"),
  );
  if (preview && preview.steps !== seen) byId("preview-panel").scrollIntoView({ block: "nearest" });
  seen = preview?.steps;
}

const step = ({ matter, text }) =>
  html(
    "li",
    { class: "step" },
    text,
    html("button", { class: "small", "data-matter": matter, "aria-label": `Remove: ${text}` }, "×"),
  );

function effects({ current, plan, changes }) {
  const [arising, ended] = [newConflicts(current, plan), newConflicts(plan, current)];
  const facts = [
    changes.length ? `changes ${counted(changes.length, "train")}` : "changes no train",
    arising.length > 0 && `makes ${counted(arising.length, "conflict")}`,
    ended.length > 0 && `ends ${counted(ended.length, "conflict")}`,
  ];
  const extra = extraMinutes(plan.cost.total_min - current.cost.total_min);
  return [
    html(
      "p",
      { id: "effect" },
      html("strong", {}, `Cost ${extra}`),
      `, ${facts.filter(Boolean).join(", ")}`,
    ),
    html(
      "ul",
      { class: "changes" },
      arising.map(({ calls, text }) =>
        entry(calls[0], html("span", { class: "warning" }, `▲ ${text}`)),
      ),
      changes.map(({ call, subject, text }) =>
        entry(call, trainName(subject), html("span", {}, text)),
      ),
    ),
  ];
}
