// What no plan can mend, in the daemon's order: the most urgent first.

import { byId, html, show } from "../dom.js";
import { now, state } from "../state.js";
import { clock } from "../time.js";
import { counted, entry } from "./parts.js";

export function showConflicts() {
  const conflicts = state.plan?.conflicts ?? [];
  byId("conflicts-panel").hidden = !conflicts.length;
  const order = conflicts.length > 1 && ", the most urgent first";
  show(byId("conflicts-title"), `▲ ${counted(conflicts.length, "conflict")}`, order);
  show(byId("conflicts"), conflicts.map(conflict));
}

function conflict({ calls, text, time }) {
  const start = Date.parse(time);
  return entry(
    calls[0],
    html("time", {}, start > now() ? clock(start) : "now"),
    html("span", {}, text),
  );
}
