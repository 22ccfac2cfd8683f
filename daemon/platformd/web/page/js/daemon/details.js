// Asks the daemon for what a plan does not hold: options, savings, the journal and rejections.

import { canMove } from "../plan/plan.js";
import { isStale, onUpdate, state, update } from "../state.js";
import { SECOND, sleep } from "../time.js";
import { causeOf, getJournal, getOptions, getRejections, getSavings } from "./api.js";

/** Between two requests of one kind, so that a busy feed does not keep the daemon answering. */
const PAUSE_MS = SECOND;
/** A rejection, and a decision that moves nothing, bring no new plan. */
const POLL_MS = 5 * SECOND;
/** At a large station these few come first, as each option takes a search. */
const FIRST_OPTIONS = 6;

export function keepDetailsFresh() {
  let polls = 0;
  const asks = [
    whenChanged(() => state.plan && [state.plan, selection], loadOptions, 0),
    whenChanged(() => state.plan && [state.plan], loadSavings),
    whenChanged(() => state.plan && [state.plan, state.outcome, polls >> 2], loadJournal),
    whenChanged(() => [polls], loadRejections),
  ];
  [followSelection, ...asks].forEach(onUpdate);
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
      if (changes && id === state.station?.id) update(changes);
      await sleep(pause);
    } catch {
      loaded = null;
      await sleep(POLL_MS);
    }
    busy = false;
    ask();
  };
}

/** The train whose options are wanted. `leaving` aborts the request and the pause after it. */
let selection = { key: null, leaving: new AbortController() };

/** Options are dropped when another train is selected, or this one is moved or pinned. */
function followSelection() {
  const call = state.plan?.byId.get(state.selected);
  const key = JSON.stringify([call?.id, call?.platform, call?.pinned]);
  if (selection.key === key) return;
  selection.leaving.abort();
  selection = { key, leaving: new AbortController() };
  update({ options: null });
}

async function loadOptions(station) {
  const [call, { signal }] = [state.plan.byId.get(state.selected), selection.leaving];
  if (!call || !canMove(call)) return { options: null };
  const load = async (limit) => {
    const { options: list } = await getOptions(station, call.id, limit, signal);
    update({ options: { call: call.id, list, complete: !limit } });
  };
  const began = performance.now();
  try {
    const many = state.station.platforms.length > 2 * FIRST_OPTIONS;
    if (many && !state.options) await load(FIRST_OPTIONS);
    await load();
    // A train that stays selected must not keep the daemon busy with each revision.
    await sleep(3 * (performance.now() - began), signal);
  } catch (error) {
    if (error.status === 429) throw error;
    if (!signal.aborted) return { options: { call: call.id, failure: causeOf(error) } };
  }
}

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
