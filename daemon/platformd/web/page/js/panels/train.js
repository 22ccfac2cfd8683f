// The selected call: its times, and the reasons behind them.

import { byId, html, show } from "../dom.js";
import { selectedCall, shown, state } from "../state.js";
import { exactClock, lateness } from "../time.js";
import { quiet, row, table, trainName } from "./parts.js";

const STATES = {
  planned: "planned",
  locked: "due soon, platform locked",
  at_platform: "at the platform",
  departed: "departed",
  cancelled: "cancelled",
};

export function showTrain() {
  const call = selectedCall();
  byId("hints").hidden = Boolean(call);
  show(byId("train-title"), call && state.trial?.shown ? "Train, in the trial" : "Train");
  if (!call) return show(byId("train"));
  const conflicts = shown().plan.conflicts.filter(({ calls }) => calls.includes(call.id));
  show(
    byId("train"),
    html(
      "h3",
      {},
      trainName(call.train),
      html("small", {}, STATES[call.state], call.pinned && ", pinned"),
    ),
    remarks(call),
    conflicts.map(({ text }) => html("p", { class: "warning" }, `▲ ${text}`)),
    table(
      ["Scheduled", "Planned", ""],
      [
        platformRows(call),
        timeRows(call, "arrival", "Arrival"),
        timeRows(call, "departure", "Departure"),
      ],
    ),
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

const platformRows = (call) => [
  row(
    "Platform",
    call.scheduled.platform,
    call.cancelled ? "–" : html("strong", {}, call.platform),
    call.moved && html("span", { class: "moved" }, "changed"),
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
    .map(({ text }) =>
      html("tr", { class: "reason" }, html("td", {}), html("td", { colspan: 3 }, `${text}.`)),
    );
