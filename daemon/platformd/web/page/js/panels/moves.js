// The trains that are off their platform: those that passengers are to hear of, and those whose
// move is only advice so far. Always from the published plan, as a preview must not be announced.

import { byId, html, show } from "../dom.js";
import { headlineTime, isForPeople, nameFor, walk } from "../plan/plan.js";
import { state } from "../state.js";
import { clock } from "../time.js";
import { entry, minutes, plate, quiet, trainName } from "./parts.js";

export function showMoves() {
  if (!state.plan) return show(byId("moves"));
  const shutOut = state.plan.conflicts.flatMap(({ kind, calls }) =>
    kind === "closure" ? calls : [],
  );
  const coming = state.plan.calls
    .filter((call) => call.announced || !shutOut.includes(call.id))
    .filter((call) => call.runningParts.length > 0 && call.state !== "departed")
    .sort((a, b) => headlineTime(a.scheduled) - headlineTime(b.scheduled));
  const announced = coming.filter((call) => call.announced && formerPlatforms(call).length > 0);
  const provisional = coming.filter((call) => call.provisional && !call.answerBy);
  const group = (id, title, calls) =>
    calls.length > 0 && [html("h3", {}, title), html("ul", { id }, calls.map(move))];
  show(
    byId("moves"),
    group("announced", "To announce", announced),
    group("provisional", "Provisional: do not announce yet", provisional),
    announced.length + provisional.length === 0 && quiet("Nothing to announce."),
  );
}

/** Where its passengers may be waiting: at the scheduled platform, or one announced before. */
function formerPlatforms(call) {
  const told = state.journal.filter(
    ({ kind, call: id }) => kind === "announcement" && id === call.id,
  );
  const platforms = new Set([
    call.scheduled.platform,
    ...told.map(({ platform }) => platform).reverse(),
  ]);
  platforms.delete(call.platform);
  return [...platforms];
}

function move(call) {
  const part = call.runningParts.at(-1);
  const numbers = [nameFor(call, part), ...call.coupled.filter(isForPeople)];
  const remarks = [
    call.place,
    walk(state.station, formerPlatforms(call).at(-1), call.platform),
    savingOf(call),
  ].filter(Boolean);
  return entry(
    call.id,
    html("time", {}, clock(call.scheduled[part])),
    html(
      "span",
      { class: "subject" },
      trainName(numbers.join(" / ")),
      call.minutesLate > 0 && html("small", { class: "late" }, ` +${call.minutesLate}`),
      remarks.length > 0 &&
        html("small", { class: "quiet" }, " ", html("bdi", {}, remarks.join(" · "))),
    ),
    html(
      "small",
      { class: "quiet from" },
      `${call.moved ? "was" : "back from"} ${formerPlatforms(call).join(", then ")} →`,
    ),
    plate(call.platform, call.announced ? "" : "provisional"),
  );
}

/** What a move saves against the scheduled platform, in words, if the daemon has worked it out. */
export function savingOf(call) {
  const move = state.savings?.moves.find((m) => m.call === call.id && m.platform === call.platform);
  if (!move) return null;
  if (move.saved_min === null) return "avoids a closure";
  if (Math.abs(move.saved_min) < 0.05) return "saves nothing now";
  return `${move.saved_min > 0 ? "saves" : "costs"} ${minutes(Math.abs(move.saved_min))}`;
}
