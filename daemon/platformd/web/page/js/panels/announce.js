// The platform changes that passengers have to hear of, in the order of the timetable.

import { byId, html, show } from "../dom.js";
import { headlineTime } from "../plan/plan.js";
import { state } from "../state.js";
import { clock } from "../time.js";
import { entry, quiet, trainName } from "./parts.js";

/** Always from the published plan: a trial must never be announced. */
export function showAnnouncements() {
  const { plan, formerPlatforms } = state;
  if (!plan) return show(byId("announce"));
  const calls = plan.calls
    .filter((call) => !call.cancelled && call.state !== "departed")
    .filter((call) => call.moved || formerPlatforms.has(call.id))
    .sort((a, b) => headlineTime(a.scheduled) - headlineTime(b.scheduled));
  show(
    byId("announce"),
    calls.length
      ? html("ul", {}, calls.map(announcement))
      : quiet("Every train keeps its platform."),
  );
}

function announcement(call) {
  const former = state.formerPlatforms.get(call.id);
  const instead = new Set([call.moved && call.scheduled.platform, former].filter(Boolean));
  return entry(
    call.id,
    html("time", {}, clock(headlineTime(call.scheduled))),
    html(
      "span",
      { class: "train" },
      trainName([call.departs_as ?? call.train, ...call.coupled].join(" / ")),
      call.minutesLate > 0 && html("small", { class: "late" }, ` +${call.minutesLate}`),
    ),
    html(
      "small",
      { class: "quiet" },
      `${call.moved ? "was" : "back from"} ${[...instead].join(", then ")} →`,
    ),
    html("span", { class: "plate", "aria-label": `platform ${call.platform}` }, call.platform),
  );
}
