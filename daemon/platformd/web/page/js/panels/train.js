// The selected call: its times, and why it waits or moves.

import { byId, html, show } from "../dom.js";
import { selectedCall, shown, state } from "../state.js";
import { exactClock, lateness } from "../time.js";
import { quiet, table, trainName } from "./parts.js";

const STATES = {
  planned: "planned",
  locked: "due soon, platform locked",
  at_platform: "at the platform",
  departed: "departed",
  cancelled: "cancelled",
};
const PARTS = { platform: "Platform", arrival: "Arrival", departure: "Departure" };

export function showTrain() {
  const call = selectedCall();
  byId("hints").hidden = Boolean(call);
  show(byId("train-title"), call && state.trial?.shown ? "Train, in the trial" : "Train");
  if (!call) return show(byId("train"));
  const conflicts = shown().plan.conflicts.filter(({ calls }) => calls.includes(call.id));
  show(
    byId("train"),
    html("h3", {}, trainName(call.train), html("small", {}, STATES[call.state], call.pinned && ", pinned")),
    remarks(call),
    table(["Scheduled", "Planned", ""], [platformRow(call), ...timeRows(call)]),
    conflicts.map(({ text }) => html("p", { class: "warning" }, `▲ ${text}`)),
    reasons(call),
  );
}

function remarks({ coupled, departs_as, scheduled }) {
  const facts = [
    !scheduled.arrival && "Starts here.",
    !scheduled.departure && "Ends here.",
    coupled.length > 0 && `Coupled with ${coupled.join(", ")}.`,
    departs_as && `Leaves as ${departs_as}.`,
  ].filter(Boolean);
  return facts.length > 0 && quiet(facts.join(" "));
}

const platformRow = (call) => [
  PARTS.platform,
  call.scheduled.platform,
  call.cancelled ? "–" : html("strong", {}, call.platform),
  call.moved && html("span", { class: "moved" }, "changed"),
];

const timeRows = ({ stay, scheduled, cancelled }) =>
  ["arrival", "departure"].filter((part) => scheduled[part]).map((part) => {
    const row = [PARTS[part], exactClock(scheduled[part])];
    if (cancelled || !stay[part]) return [...row, "–", html("span", { class: "warning" }, "cancelled")];
    const late = stay[part] - scheduled[part];
    const remark = html("span", { class: late > 0 ? "late" : "quiet" }, late ? lateness(late) : "on time");
    return [...row, html("strong", {}, exactClock(stay[part])), remark];
  });

function reasons(call) {
  const groups = Object.entries(PARTS).map(([part, name]) => {
    const texts = call.reasons.filter(({ about }) => about === part).map(({ text }) => html("dd", {}, text));
    return texts.length > 0 && [html("dt", {}, name), texts];
  });
  return html("dl", { class: "reasons", "aria-label": "Reasons" }, groups);
}
