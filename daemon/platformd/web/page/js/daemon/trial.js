// Tries steps on a copy of the station, and applies or discards them.

import { compare } from "../plan/changes.js";
import { readPlan } from "../plan/plan.js";
import { isStale, onUpdate, state, update } from "../state.js";
import { postEvents, Refusal, whatIf } from "./api.js";

const NOTE_MS = 30_000;

/** Counts the requests, so that an answer which has been overtaken is dropped. */
let latest = 0;
let busy = false;
/** The published plan that the trial was last made against. */
let basis = null;

const steps = () => state.trial?.steps ?? [];

const eventsOf = (list) =>
  list.flatMap((step) => step.events).map((event) => ({ ...event, station: state.station.id }));

const cause = (error) =>
  error instanceof Refusal ? error.message.replace(/^event \d+: /, "") : "platformd did not answer";

/** A step replaces an earlier one on the same matter. */
export const tryStep = (step) => begin([...steps().filter((s) => s.matter !== step.matter), step]);

export const dropStep = (matter) => begin(steps().filter((step) => step.matter !== matter));

export function discard() {
  latest++;
  busy = false;
  update({ trial: null, note: null });
}

export async function apply() {
  const { trial } = state;
  const events = eventsOf(trial.steps);
  discard();
  const ticket = latest;
  update({ note: { text: "Applying…" } });
  try {
    await postEvents(events);
    if (ticket !== latest) return;
    const note = { text: `Applied: ${trial.steps.map((step) => step.text).join("; ")}.` };
    update({ note });
    setTimeout(() => state.note === note && update({ note: null }), NOTE_MS);
  } catch (error) {
    const verdict = error.status < 500 ? "Not applied" : "Not confirmed, and safe to apply again";
    const note = { text: `${verdict}: ${cause(error)}.`, failed: true };
    const wanted = ticket === latest && events[0].station === state.station?.id;
    update({ note, trial: wanted ? trial : state.trial });
  }
}

function begin(list) {
  if (!list.length) return discard();
  update({ note: { text: "Trying…" } });
  return run(list, { asked: true });
}

async function run(list, { asked }) {
  const ticket = ++latest;
  const { station } = state;
  let outcome;
  busy = true;
  basis = state.plan;
  try {
    const plan = readPlan(await whatIf(station.id, eventsOf(list)), station);
    // The published plan may still count trains that have since dropped out of the window.
    const current = readPlan(await whatIf(station.id, []), station);
    const shown = asked || state.trial?.shown;
    const trial = { steps: list, plan, current, changes: compare(current, plan), shown };
    outcome = { trial, note: null };
  } catch (error) {
    const verdict = asked ? "Could not try that" : "This trial is out of date";
    outcome = { note: { text: `${verdict}: ${cause(error)}.`, failed: true } };
  }
  if (ticket !== latest) return;
  busy = false;
  if (station.id === state.station?.id) update(outcome);
}

// The world moves on while a trial is open, so it is made again for each revision.
onUpdate(() => {
  if (state.trial && !busy && !isStale() && basis !== state.plan) run(steps(), { asked: false });
});
