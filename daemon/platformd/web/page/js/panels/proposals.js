// The moves that wait for a dispatcher's answer, the one with the least time first.

import { applyAtOnce } from "../daemon/preview.js";
import { byId, html, show } from "../dom.js";
import { walk } from "../plan/plan.js";
import * as steps from "../plan/steps.js";
import { isStale, now, state } from "../state.js";
import { clock, HOUR, SECOND } from "../time.js";
import { savingOf } from "./moves.js";
import { counted, plate, trainName } from "./parts.js";

/**
 * @typedef {object} Proposal
 * @property {string} id
 * @property {string} name
 * @property {string} platform
 * @property {string} told
 * @property {number} answerBy
 * @property {{about: string, text: string}[]} reasons
 */

const URGENT_MS = 30 * SECOND;

/** @returns {Proposal[]} */
function proposals() {
  /** @type {Proposal[]} */
  const calls = state.plan?.calls ?? [];
  return calls.filter((call) => call.answerBy).sort((a, b) => a.answerBy - b.answerBy);
}

/** @param {Event} event */
function answerOf({ target }) {
  const button = target instanceof Element && target.closest("[data-answer]");
  return button ? button.getAttribute("data-answer") : null;
}

export function listenToProposals() {
  const list = byId("proposals");
  /** @type {string | null} */
  let pressed = null;
  list.addEventListener("pointerdown", (event) => (pressed = answerOf(event)));
  list.addEventListener("click", (event) => {
    const answer = answerOf(event);
    // A new plan can put another train under the pointer while the button is down.
    if (!answer || (event.detail > 0 && answer !== pressed) || event.detail > 1) return;
    const [type, id, platform] = JSON.parse(answer);
    const call = state.plan.byId.get(id);
    const step = type === "accept" ? steps.accept(call, platform) : steps.refuse(call, platform);
    applyAtOnce(step, localStorage.getItem("platformd-by")?.trim() || undefined);
  });
}

export function showProposals() {
  const open = proposals();
  byId("proposals-panel").hidden = !open.length;
  show(byId("proposals-title"), `${counted(open.length, "proposal")} to answer`);
  show(byId("proposals"), open.map(proposal));
}

/** @param {Proposal} call */
function proposal(call) {
  const left = call.answerBy - now();
  const why = call.reasons.find(({ about }) => about === "platform")?.text;
  const remarks = [walk(state.station, call.told, call.platform), savingOf(call)].filter(Boolean);
  /** @type {(type: string, verb: string, looks: string) => Element} */
  const button = (type, verb, looks) =>
    html(
      "button",
      {
        class: looks,
        "data-answer": JSON.stringify([type, call.id, call.platform]),
        "aria-label": `${verb} platform ${call.platform} for ${call.name}`,
        disabled: isStale() || left < 0,
      },
      verb,
    );
  return html(
    "li",
    {},
    html(
      "button",
      { class: "entry", "data-select": call.id },
      html(
        "span",
        { class: "subject" },
        trainName(call.name),
        html("small", { class: "quiet" }, ` ${remarks.join(" · ")}`),
        why && html("small", { class: "quiet why" }, `${why}.`),
      ),
      html("small", { class: "quiet from" }, `${call.told} →`),
      plate(call.platform, "provisional"),
    ),
    html(
      "div",
      { class: "answers" },
      html("time", { class: left < URGENT_MS && "warning" }, timeLeft(call.answerBy, left)),
      button("accept", "Accept", "primary small"),
      button("refuse", "Refuse", "small"),
    ),
  );
}

/**
 * @param {number} until
 * @param {number} left
 */
function timeLeft(until, left) {
  if (left < 0) return "lapsed";
  if (left >= HOUR) return `until ${clock(until)}`;
  const seconds = Math.floor(left / SECOND);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")} left`;
}
