// Keeps the state in step with the daemon, and reconnects for as long as the page is open.

import { askForToken } from "../panels/sign-in.js";
import { latestChanges } from "../plan/changes.js";
import { readPlan } from "../plan/plan.js";
import { NOTHING_SEEN, now, state, update } from "../state.js";
import { SECOND, sleep } from "../time.js";
import { listStations, plans, readiness } from "./api.js";

const RETRY_MS = 1.5 * SECOND;
const PROBE_MS = 3 * SECOND;
const PROBES_PER_LISTING = 10;

const wanted = () => new URLSearchParams(location.search).get("station");

let session = new AbortController();

export function openStation(id) {
  history.replaceState(null, "", `?${new URLSearchParams({ station: id })}`);
  update({ ...NOTHING_SEEN, link: "connecting", selected: null, outcome: null });
  update({ station: state.stations.find((station) => station.id === id) });
  session.abort();
}

export async function stayConnected() {
  for (;;) {
    session = new AbortController();
    const { signal } = session;
    const failure = await converse(signal).catch((error) => error);
    if (signal.aborted) continue;
    session.abort();
    if (state.plan || failure?.status !== 401) update({ link: "lost" });
    await (failure?.status === 401 ? askForToken() : sleep(RETRY_MS));
  }
}

/** Lasts as long as one stream does. */
async function converse(signal) {
  await refreshStations(signal);
  await probe(signal);
  // A stream without a plan says nothing at first.
  if (!state.plan && !state.station?.revision) update({ link: "open" });
  await Promise.race([keepProbing(signal), state.station && follow(signal)].filter(Boolean));
}

async function follow(signal) {
  let planned = false;
  for await (const message of plans(state.station.id, signal)) {
    if (signal.aborted) return;
    planned ||= message !== null;
    if (message) receive(readPlan(message, state.station));
    // The daemon has come back without its data, so the plan on show is nobody's.
    if (!planned && !state.trouble) update(NOTHING_SEEN);
    update({ link: "open", confirmedAt: state.trouble ? state.confirmedAt : now() });
  }
}

function receive(plan) {
  const changes = latestChanges(state.plan, plan, state.station);
  update({ plan, changes: changes.length ? changes : state.changes });
}

async function keepProbing(signal) {
  for (let count = 1; !signal.aborted; count++) {
    await sleep(PROBE_MS);
    await probe(signal);
    if (count % PROBES_PER_LISTING) continue;
    const before = state.station?.id;
    await refreshStations(signal);
    if (state.station?.id !== before) return;
  }
}

async function probe(signal) {
  const { trouble, time } = await readiness(signal);
  // The header counts whole seconds, and following its jitter would make the clock stumble.
  const skew = time + SECOND - Date.now();
  update({ trouble, skew: Math.abs(skew - state.skew) > 2 * SECOND ? skew : state.skew });
}

/** A station that was asked for is never swapped for another, which could be mistaken for it. */
async function refreshStations(signal) {
  const stations = await listStations(signal);
  const id = wanted() ?? state.station?.id ?? stations[0]?.id;
  const station = stations.find((each) => each.id === id) ?? null;
  if (!station) {
    history.replaceState(null, "", id ? `?${new URLSearchParams({ station: id })}` : "");
    update(NOTHING_SEEN);
  }
  update({ stations, station });
}
