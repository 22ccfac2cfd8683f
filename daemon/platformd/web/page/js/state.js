// All that the page knows. Whatever changes it calls `update`, and the views redraw from it.

export const state = {
  stations: [],
  station: null,
  /** "connecting", "open" or "lost" */
  link: "connecting",
  /** Why the daemon cannot plan, in its own words. */
  trouble: null,
  /** When the plan was last known to be current. */
  confirmedAt: null,
  /** The daemon's clock less the browser's, in milliseconds. */
  skew: 0,
  plan: null,
  /** The last revisions that moved something, newest first. */
  history: [],
  /** For each call that has changed platform: the one that it had before. */
  formerPlatforms: new Map(),
  /** A call's id. */
  selected: null,
  query: "",
  /** What is being tried: `{steps, plan, current, changes, shown}`. */
  trial: null,
  /** The outcome of the last try or apply: `{text, failed}`. */
  note: null,
};

const views = [];
let due = false;

export const onUpdate = (view) => views.push(view);

export function update(changes) {
  Object.assign(state, changes);
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const view of views) view();
  });
}

/** The station's time, in milliseconds. */
export const now = () =>
  state.station?.clock === "events" && state.plan ? state.plan.madeAt : Date.now() + state.skew;

export const isStale = () => state.link === "lost" || state.trouble !== null;

/** The plan in the diagram, and the changes to mark in it. */
export const shown = () =>
  state.trial?.shown ? state.trial : { plan: state.plan, changes: state.history[0]?.changes ?? [] };

export const selectedCall = () => shown().plan?.byId.get(state.selected);
