// What the page remembers of earlier revisions. A stream may skip some, so it compares the plans
// that it has seen, and does not rely on each plan's own list of changes.

import { compare } from "./changes.js";
import { readPlan } from "./plan.js";

const REVISIONS_KEPT = 12;

export const NOTHING_SEEN = {
  plan: null,
  history: [],
  formerPlatforms: new Map(),
  confirmedAt: null,
};

/** The parts of the state that a new plan changes. */
export function remember(state, plan) {
  const old = state.plan ?? readPlan(undone(plan.message), state.station);
  const changes = compare(old, plan);
  const entry = { revision: plan.revision, madeAt: plan.madeAt, changes };
  const formerPlatforms = new Map();
  for (const { id, platform } of plan.calls) {
    const last = old.byId.get(id)?.platform ?? platform;
    const former = last === platform ? state.formerPlatforms.get(id) : last;
    if (former) formerPlatforms.set(id, former);
  }
  const history = changes.length
    ? [entry, ...state.history].slice(0, REVISIONS_KEPT)
    : state.history;
  return { plan, history, formerPlatforms };
}

/** The revision before, as far as this one tells. It stands in when the page has just opened. */
function undone(message) {
  const calls = new Map(message.calls.map((call) => [call.id, { ...call }]));
  for (const { call, field, before } of message.changes) {
    if (field === "state" && before === null) calls.delete(call);
    else if (calls.has(call)) calls.get(call)[field] = before;
  }
  return { ...message, calls: [...calls.values()] };
}
