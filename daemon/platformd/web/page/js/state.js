// All that the page knows. Whatever changes it calls `update`, and the views redraw from it.

/** What belongs to one station's plan, as it is before the first plan comes. */
export const NOTHING_SEEN = {
  plan: null,
  /** When the plan was last known to be current. */
  confirmedAt: null,
  /** What the last revision that moved something changed. */
  changes: [],
  journal: [],
  /** What the plan's moves save, as the daemon answers. */
  savings: null,
  /** The selected call's other platforms: `{call, list, complete}`, or `{call, failure}`. */
  options: null,
  /** The name of the action whose form is open. */
  action: null,
  /** What is being tried: `{steps, plan, current, changes, shown}`. */
  preview: null,
};

export const state = {
  ...NOTHING_SEEN,
  stations: [],
  station: null,
  /** "connecting", "open" or "lost" */
  link: "connecting",
  /** Why the daemon cannot plan, in its own words. */
  trouble: null,
  /** The daemon's clock less the browser's, in milliseconds. */
  skew: 0,
  rejections: [],
  /** A call's id. */
  selected: null,
  query: "",
  /** How the last preview or decision went: `{text, failed, undo}`. */
  outcome: null,
};

const views = [];
let due = false;

export const onUpdate = (view) => views.push(view);

/** Redraws unless every value is as it was. Without any values it always redraws. */
export function update(changes = {}) {
  const names = Object.keys(changes);
  if (names.length && names.every((name) => state[name] === changes[name])) return;
  Object.assign(state, changes);
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const view of views) view();
  });
}

/** An open form was filled in for the train before, so it closes. */
export const select = (id) => id !== state.selected && update({ selected: id, action: null });

/** The station's time, in milliseconds. */
export const now = () =>
  state.station?.clock === "events" && state.plan ? state.plan.madeAt : Date.now() + state.skew;

export const isStale = () => state.link === "lost" || state.trouble !== null;

/** The plan in the diagram, and the changes to mark in it. */
export const shown = () => (state.preview?.shown ? state.preview : state);

export const selectedCall = () => shown().plan?.byId.get(state.selected);

/** The selected call as it is published, which is what an action starts from. */
export const liveCall = () => state.plan?.byId.get(state.selected) ?? selectedCall();
