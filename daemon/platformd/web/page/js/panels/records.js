// Three lists that share a panel: the journal, the decisions in force, and rejected events.

import { tryStep } from "../daemon/preview.js";
import { byId, html, show } from "../dom.js";
import { closedSpan } from "../plan/changes.js";
import { canMove, headlineTime, isHeld, isOver } from "../plan/plan.js";
import * as steps from "../plan/steps.js";
import { isStale, now, state, update } from "../state.js";
import { clock, day } from "../time.js";
import { entry, quiet, trainName } from "./parts.js";

const LISTS = {
  journal: {
    title: "Journal",
    items: () => state.journal,
    draw: journalEntry,
    empty: "Nothing has been decided or announced yet.",
  },
  "in-force": {
    title: "In force",
    items: inForce,
    draw: decision,
    empty: "No closure, hold, pin, refusal or cancellation is in force.",
  },
  rejected: {
    title: "Rejected",
    items: rejections,
    draw: rejection,
    empty: "No event has been rejected lately.",
  },
};

let open = "journal";

export function listenToRecords() {
  byId("tabs").addEventListener("click", ({ target }) => {
    open = target.closest("[data-list]")?.dataset.list ?? open;
    byId("records").scrollTop = 0;
    update();
  });
  byId("records").addEventListener("click", ({ target }) => {
    const decision = inForce().find(({ end }) => end.matter === target.dataset.end);
    if (decision) tryStep(decision.end);
  });
}

export function showRecords() {
  show(byId("tabs"), Object.entries(LISTS).map(tab));
  const { items, draw, empty } = LISTS[open];
  const rows = items().map(draw);
  show(byId("records"), rows.length ? html("ul", { id: open }, rows) : state.plan && quiet(empty));
}

function tab([name, { title, items }]) {
  const count = name !== "journal" && items().length;
  return html(
    "button",
    { "data-list": name, "aria-pressed": String(name === open) },
    title,
    count > 0 && [" ", html("span", { class: "count" }, count)],
  );
}

function stamp(text) {
  const time = Date.parse(text);
  return html("time", {}, clock(time), day(time) !== day(now()) && html("small", {}, day(time)));
}

function journalEntry({ at, kind, text, call, by, source, note, reasons }) {
  const signature = [by ?? source, note].filter(Boolean).map((words) => html("bdi", {}, words));
  return entry(
    call,
    stamp(at),
    html(
      "span",
      {},
      html("span", { class: ["announcement", "proposal"].includes(kind) ? "" : "decided" }, text),
      reasons.length > 0 && html("small", {}, reasons.join(". ")),
      signature.length > 0 && html("small", {}, signature[0], signature[1] && [": ", signature[1]]),
    ),
  );
}

/** One that names no station of this daemon may have been meant for any of them. */
function rejections() {
  const others = state.stations.map(({ id }) => id).filter((id) => id !== state.station?.id);
  return state.rejections.filter(({ station }) => !others.includes(station));
}

function rejection({ received_at, cause }) {
  return entry(null, stamp(received_at), html("span", {}, cause));
}

function decision({ text, verb, end }) {
  const button = html(
    "button",
    { class: "small", "data-end": end.matter, disabled: isStale() },
    verb,
  );
  return html("li", { class: "entry" }, html("span", { class: "subject" }, text), button);
}

/** Each with the step that would `end` it. */
function inForce() {
  const { calls = [], closures = [] } = state.plan ?? {};
  const about = (test, words, verb, end) =>
    calls
      .filter((call) => !isOver(call, now()) && test(call))
      .map((call) => ({
        text: [trainName(call.name), ` of ${clock(headlineTime(call.scheduled))} ${words(call)}`],
        verb,
        end: end(call),
      }));
  const held = (call) => (call.failed ? "has failed" : `is held until ${clock(call.heldUntil)}`);
  const cancelled = (call) =>
    call.runningParts.length ? `has its ${call.cancelledParts[0]} cancelled` : "is cancelled";
  return [
    ...closures
      .filter(({ end }) => end > now())
      .map((closure) => ({
        text: `Platform ${closure.platform} is ${closedSpan(closure)}`,
        verb: "Reopen",
        end: steps.reopen(closure),
      })),
    ...about((call) => isHeld(call) && !call.cancelled, held, "Release", steps.release),
    ...about(
      (call) => call.pinned && !call.cancelled,
      () => "is pinned",
      "Unpin",
      steps.pin,
    ),
    ...calls.filter(canMove).flatMap((call) =>
      call.refused.map((platform) => ({
        text: [`Platform ${platform} is refused for `, trainName(call.name)],
        verb: "Allow",
        end: steps.allow(call, platform),
      })),
    ),
    ...about((call) => call.cancelledParts.length > 0, cancelled, "Reinstate", steps.reinstate),
  ];
}
