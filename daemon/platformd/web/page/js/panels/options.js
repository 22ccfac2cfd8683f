// The platforms that the selected train may use. A click on one previews a pin there.

import { tryStep } from "../daemon/preview.js";
import { byId, html, show } from "../dom.js";
import { canMove } from "../plan/plan.js";
import { pin } from "../plan/steps.js";
import { isStale, state, update } from "../state.js";
import { counted, extraMinutes, plate, quiet } from "./parts.js";

const SHOWN_AT_FIRST = 4;
const NAMED = 2;

/** The call whose options are all shown. */
let unfolded = null;

const published = () => state.plan?.byId.get(state.selected);

export function listenToOptions() {
  byId("options").addEventListener("click", ({ target }) => {
    const platform = target.closest("[data-option]")?.dataset.option;
    if (platform) return tryStep(pin(published(), platform));
    if (target.id !== "all-options") return;
    unfolded = state.selected;
    update();
  });
}

export function showOptions() {
  const call = published();
  show(byId("options"), call && canMove(call) && [html("h2", {}, "Other platforms"), list(call)]);
}

function list(call) {
  if (state.options?.call !== call.id) return quiet("Working them out…");
  if (state.options.failure) return quiet(`Not known: ${state.options.failure}.`);
  const others = state.options.list.filter(({ platform }) => platform !== call.platform);
  const { complete } = state.options;
  if (!others.length && complete) return quiet("No other platform is open to it.");
  const some = unfolded === call.id ? others : others.slice(0, SHOWN_AT_FIRST);
  return [
    html(
      "ul",
      {},
      some.map((each) => option(call, each)),
    ),
    !complete && quiet("Trying the rest…"),
    complete &&
      some.length < others.length &&
      html("button", { id: "all-options", class: "link" }, `Show all ${others.length}`),
  ];
}

function option(call, { platform, extra_min, calls, conflicts }) {
  const { matter } = pin(call, platform);
  const tried = state.preview?.steps.some((s) => s.matter === matter && s.platform === platform);
  return html(
    "li",
    {},
    html(
      "button",
      { class: "entry", "data-option": platform, "aria-current": tried, disabled: isStale() },
      plate(platform, "plain"),
      html("strong", {}, extraMinutes(extra_min)),
      html(
        "span",
        { class: "quiet" },
        conflicts > 0 &&
          html("span", { class: "warning" }, `▲ ${counted(conflicts, "conflict")}, `),
        affected(calls.filter((id) => id !== call.id)),
      ),
    ),
  );
}

function affected(ids) {
  if (!ids.length) return "no other train changes";
  const names = ids.slice(0, NAMED).map((id) => state.plan.byId.get(id)?.name ?? "a later train");
  return `changes ${names.join(", ")}${ids.length > NAMED ? ` and ${ids.length - NAMED} more` : ""}`;
}
