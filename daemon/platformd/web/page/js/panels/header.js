// The station, its clock, the plan's figures, and whether the plan can be trusted.

import { byId, html, show } from "../dom.js";
import { isOver } from "../plan/plan.js";
import { isStale, now, state } from "../state.js";
import { clockAndDay, clockWithSeconds, day } from "../time.js";
import { minutes, number } from "./parts.js";

export function showHeader() {
  const { station, plan } = state;
  const stuck = isStale() || Boolean(plan?.failingSince);
  const link = stuck ? "stale" : state.link === "open" && station ? "live" : "connecting";
  document.body.dataset.link = link;
  document.title = `${stuck ? "NOT LIVE · " : ""}${station ? `${station.name} · ` : ""}platformd`;
  show(byId("name"), station?.name ?? "platformd");
  show(byId("link"), { live: "● Live", stale: "✕ Not live", connecting: "○ Waiting" }[link]);
  show(byId("alarm"), isStale() ? alarm() : plan?.failingSince && failure(plan));
  show(byId("caution"), plan && !isStale() && cautions(plan));
  show(byId("figures"), plan && figures(plan));
  byId("link").title = plan ? `Plan no. ${plan.revision}` : "";
  show(byId("waiting"), waiting());
  byId("waiting").hidden = Boolean(plan);
  showStations();
  showClock();
}

export function showClock() {
  const { station, plan } = state;
  const recorded = station?.clock === "events";
  if (!station || (recorded && !plan)) return show(byId("clock"));
  show(
    byId("clock"),
    html("time", {}, clockWithSeconds(now())),
    html("small", {}, `${day(now())} · ${recorded ? "event time" : station.timezone}`),
  );
}

function alarm() {
  const { link, trouble, plan, confirmedAt } = state;
  const lost = link === "lost";
  return [
    html(
      "strong",
      {},
      lost ? "No connection to platformd. " : `platformd cannot plan: ${trouble}. `,
    ),
    plan && "The plan below may be out of date",
    plan && (confirmedAt ? `; it was last confirmed at ${clockWithSeconds(confirmedAt)}. ` : ". "),
    lost && "Reconnecting…",
  ];
}

/** Actions stay open, since taking a decision back may be what mends it. */
const failure = ({ failingSince }) => [
  html("strong", {}, `Planning has failed since ${clockWithSeconds(failingSince)}. `),
  "The plan below is the last that could be made. Events are still kept.",
];

const cautions = ({ message, feedAt }) => [
  message.stale &&
    html(
      "p",
      {},
      html("strong", {}, `The feed has been silent since ${clockAndDay(feedAt, now())}. `),
      "Trains are only presumed to run as planned.",
    ),
  message.solver.method === "repair" &&
    html(
      "p",
      {},
      html("strong", {}, "This plan was only repaired. "),
      "It keeps the rules, but the search failed or had no time, so it may be poor.",
    ),
];

function waiting() {
  if (state.link !== "open") return "Connecting…";
  if (!state.station) return "This platformd does not serve that station. Pick one from the list.";
  const first = state.station.clock === "events" ? " The first event will start its clock." : "";
  return `This station has no plan yet.${first}`;
}

function figures({ calls, conflicts }) {
  const coming = calls.filter((call) => !isOver(call, now()) && !call.cancelled);
  const moved = coming.filter((call) => call.moved);
  const figure = (name, value, looks) =>
    html("div", { class: looks }, html("dt", {}, name), html("dd", {}, value));
  return [
    figure("Trains ahead", number(coming.length)),
    figure("Late", number(coming.filter((call) => call.minutesLate > 0).length)),
    figure("Moved", number(moved.length)),
    figure("Conflicts", number(conflicts.length), conflicts.length > 0 && "warning"),
    state.savings?.moves.length > 0 && figure("Against the scheduled platforms", saving()),
  ];
}

function saving() {
  const saved = state.savings.saved_min;
  if (saved === null) return "avoids a closure";
  return `${saved < 0 ? "costs" : "saves"} ${minutes(Math.abs(saved))}`;
}

function showStations() {
  const { stations, station, plan } = state;
  const list = byId("stations");
  const option = ({ id, name, conflicts }) => {
    const count = id === station?.id && plan ? plan.conflicts.length : conflicts;
    return html(
      "option",
      { value: id },
      name,
      count > 0 && ` (${count} conflict${count > 1 ? "s" : ""})`,
    );
  };
  list.hidden = stations.length < (station ? 2 : 1);
  show(list, stations.map(option));
  if (list.value !== station?.id) list.value = station?.id ?? "";
}
