// Asks the daemon for what a plan does not hold: options, savings, the journal and rejections.

import { isOver } from "../plan/plan.js";
import { isStale, now, onUpdate, state, update } from "../state.js";
import { SECOND, sleep } from "../time.js";
import { causeOf, getJournal, getOptions, getRejections, getSavings } from "./api.js";

/** Between two requests of one kind, so that a busy feed does not keep the daemon answering. */
const PAUSE_MS = SECOND;
/** A rejection, and a decision that moves nothing, bring no new plan. */
const POLL_MS = 5 * SECOND;

export function keepDetailsFresh() {
  let polls = 0;
  const asks = [
    whenChanged(() => state.plan && [state.plan, state.selected], loadOptions, 0),
    whenChanged(() => state.plan && [state.plan], loadSavings),
    whenChanged(() => state.plan && [state.plan, state.outcome, polls >> 2], loadJournal),
    whenChanged(() => [polls], loadRejections),
  ];
  asks.forEach(onUpdate);
  setInterval(() => {
    polls++;
    asks.forEach((ask) => ask());
  }, POLL_MS);
}

/** A function that runs `load` if the values of `inputs` have changed, one run at a time. */
function whenChanged(inputs, load, pause = PAUSE_MS) {
  let [loaded, busy] = [null, false];
  return async function ask() {
    const wanted = state.link === "open" && state.station && !isStale() && inputs();
    if (busy || !wanted || wanted.every((value, index) => value === loaded?.[index])) return;
    const { id } = state.station;
    [loaded, busy] = [wanted, true];
    try {
      const changes = await load(id);
      if (id === state.station?.id) update(changes);
      await sleep(pause);
    } catch {
      loaded = null;
      await sleep(POLL_MS);
    }
    busy = false;
    ask();
  };
}

async function loadOptions(station) {
  const call = state.plan.byId.get(state.selected);
  if (!call || !canMove(call)) return { options: null };
  try {
    return { options: { call: call.id, list: (await getOptions(station, call.id)).options } };
  } catch (error) {
    if (error.status === 429) throw error;
    return { options: { call: call.id, failure: causeOf(error) } };
  }
}

export const canMove = (call) =>
  !call.cancelled && call.state !== "at_platform" && !isOver(call, now());

async function loadSavings(station) {
  if (!state.plan.calls.some((call) => call.moved && canMove(call))) return { savings: null };
  return { savings: await getSavings(station) };
}

const loadJournal = async (station) => ({
  journal: unlessSame(state.journal, (await getJournal(station)).entries),
});

const loadRejections = async () => ({
  rejections: unlessSame(state.rejections, (await getRejections()).rejections),
});

/** The old value if nothing differs, which saves a redraw. */
const unlessSame = (old, fresh) => (JSON.stringify(old) === JSON.stringify(fresh) ? old : fresh);
