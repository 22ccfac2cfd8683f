// Tries steps on a copy of the station, applies or discards them, and undoes what was applied.

import { compare } from "../plan/changes.js";
import { readPlan } from "../plan/plan.js";
import { isStale, onUpdate, state, update } from "../state.js";
import { MINUTE } from "../time.js";
import { causeOf, postEvents, whatIf } from "./api.js";

/** Within this time the planner brings back the platforms of before. */
const UNDO_MS = MINUTE;

/** Counts the requests, so that an answer which has been overtaken is dropped. */
let latest = 0;
let busy = false;
/** The published plan that the preview was last made against. */
let basis = null;

const steps = () => state.preview?.steps ?? [];

const addressed = (events, signature) =>
  events.map((event) => ({ ...event, ...signature, station: state.station.id }));

const eventsOf = (list) => list.flatMap((step) => step.events);

const textOf = (list) => list.map((step) => step.text).join("; ");

/** A step replaces an earlier one on the same matter. */
export const tryStep = (step) => begin([...steps().filter((s) => s.matter !== step.matter), step]);

export const dropStep = (matter) => begin(steps().filter((step) => step.matter !== matter));

export function discard() {
  latest++;
  busy = false;
  update({ preview: null, outcome: null });
}

/** `signature` is `{by, note}`. Resolves to whether the daemon took the events. */
export async function apply(signature) {
  const { preview, station } = state;
  discard();
  const ticket = latest;
  const undo = preview.steps.every((step) => step.undo) && preview.steps;
  const done = { text: `Applied: ${textOf(preview.steps)}.`, undo };
  const sent = await send(addressed(eventsOf(preview.steps), signature), done);
  if (!sent && ticket === latest && station.id === state.station?.id) update({ preview });
  return sent;
}

/** With no preview, for an answer that cannot wait. */
export const applyAtOnce = (step, by) =>
  send(addressed(step.events, { by }), {
    text: `Applied: ${step.text}.`,
    undo: step.undo && [step],
  });

/** Sends the opposite of each step that was just applied. */
export function undo(by) {
  const applied = state.outcome.undo;
  const events = applied.toReversed().flatMap((step) => step.undo);
  return send(
    addressed(events, { by, note: "Undo" }),
    { text: `Undone: ${textOf(applied)}.` },
    applied,
  );
}

/** `retry` is what the Undo button offers if the daemon does not take the events. */
async function send(events, done, retry) {
  const report = (outcome) => events[0].station === state.station?.id && update({ outcome });
  report({ text: "Sending…" });
  try {
    const { rejected } = await postEvents(events);
    if (rejected?.length) {
      const verdict = rejected.length < events.length ? "Applied only in part" : "Rejected";
      report({ text: `${verdict}: ${rejected[0].cause}.`, failed: true });
    } else {
      const outcome = rejected ? done : { ...done, text: "Sent, but not yet in the plan." };
      report(outcome);
      setTimeout(() => state.outcome === outcome && update({ outcome: null }), UNDO_MS);
    }
    return true;
  } catch (error) {
    const verdict = error.status < 500 ? "Not applied" : "Not confirmed, and safe to send again";
    report({ text: `${verdict}: ${causeOf(error)}.`, failed: true, undo: retry });
    return false;
  }
}

function begin(list) {
  if (!list.length) return discard();
  update({ outcome: { text: "Working it out…" } });
  return run(list, { asked: true });
}

async function run(list, { asked }) {
  const ticket = ++latest;
  const { station } = state;
  let changes;
  busy = true;
  basis = state.plan;
  try {
    const plan = readPlan(await whatIf(station.id, addressed(eventsOf(list))), station);
    // The published plan may still count trains that have since dropped out of the window.
    const current = readPlan(await whatIf(station.id, []), station);
    const shown = asked || state.preview?.shown;
    const preview = { steps: list, plan, current, changes: compare(current, plan), shown };
    changes = { preview, outcome: null, ...(asked && { action: null }) };
  } catch (error) {
    const verdict = asked ? "No preview" : "This preview is out of date";
    changes = { outcome: { text: `${verdict}: ${causeOf(error)}.`, failed: true } };
  }
  if (ticket !== latest) return;
  busy = false;
  if (station.id === state.station?.id) update(changes);
}

// The world moves on while a preview is open, so it is made again for each revision.
onUpdate(() => {
  if (state.preview && !busy && !isStale() && basis !== state.plan) run(steps(), { asked: false });
});
