// The selected call: its times, and the reasons behind them.

import { byId, html, show } from "../dom.js";
import { isForPeople, walk } from "../plan/plan.js";
import { selectedCall, shown, state } from "../state.js";
import { clock, exactClock, lateness } from "../time.js";
import { savingOf } from "./moves.js";
import { quiet, row, table, trainName } from "./parts.js";

const STATES = {
  locked: "due soon, platform locked",
  at_platform: "at the platform",
  departed: "departed",
  cancelled: "cancelled",
};

const WALKS = {
  "same island": "Moved across its island.",
  "other island": "Moved to another island.",
};

export function showTrain() {
  const call = selectedCall();
  byId("hints").hidden = Boolean(call);
  byId("train-panel").hidden =
    !call && Boolean(state.action || state.preview || state.plan?.conflicts.length);
  if (!call) return show(byId("train"));
  const conflicts = shown().plan.conflicts.filter(({ calls }) => calls.includes(call.id));
  show(
    byId("train"),
    html("h3", {}, trainName(call.name), html("small", {}, status(call))),
    remarks(call),
    conflicts.map(({ text }) => html("p", { class: "warning" }, `▲ ${text}`)),
    table(
      ["Scheduled", state.preview?.shown ? "Preview" : "Planned", ""],
      [
        platformRows(call),
        timeRows(call, "arrival", "Arrival"),
        timeRows(call, "departure", "Departure"),
      ],
    ),
  );
}

const status = (call) =>
  [
    STATES[call.state] && `${call.presumed ? "presumed " : ""}${STATES[call.state]}`,
    call.provisional && (call.answerBy ? "move proposed" : "move provisional"),
    call.state === "planned" && call.moved && call.announced && "move announced",
    call.pinned && "pinned",
    call.failed ? "failed" : call.heldUntil && `held until ${clock(call.heldUntil)}`,
  ]
    .filter(Boolean)
    .join(", ");

function remarks({ origin, destination, coupled, scheduled, moved, platform }) {
  const facts = [
    scheduled.arrival ? origin && `From ${origin}.` : "Starts here.",
    scheduled.departure ? destination && `To ${destination}.` : "Ends here.",
    moved && WALKS[walk(state.station, scheduled.platform, platform)],
    coupled.length > 0 &&
      (coupled.every(isForPeople)
        ? `Coupled with ${coupled.join(", ")}.`
        : `${coupled.length + 1} coupled portions.`),
  ].filter(Boolean);
  return facts.length > 0 && quiet(facts.join(" "));
}

const platformRows = (call) => [
  row(
    "Platform",
    call.scheduled.platform,
    call.cancelled ? "–" : html("strong", {}, call.platform),
    call.moved && html("span", { class: "moved" }, savingOf(call) ?? "moved"),
  ),
  reasons(call, "platform"),
];

function timeRows(call, part, name) {
  const [due, time] = [call.scheduled[part], call.stay[part]];
  if (!due) return null;
  if (call.cancelled || !time) {
    return row(name, exactClock(due), "–", html("span", { class: "warning" }, "cancelled"));
  }
  const late = time - due;
  const remark = html(
    "span",
    { class: late > 0 ? "late" : "quiet" },
    late ? lateness(late) : "on time",
  );
  return [
    row(name, exactClock(due), html("strong", {}, exactClock(time)), remark),
    reasons(call, part),
  ];
}

const reasons = (call, part) =>
  call.reasons
    .filter(({ about }) => about === part)
    .map(({ text }) => html("tr", { class: "reason" }, html("td", { colspan: 4 }, `${text}.`)));
