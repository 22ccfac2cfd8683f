// The search box. Typing selects the best match, and Enter the next one.

import { reveal } from "../diagram/diagram.js";
import { byId, show } from "../dom.js";
import { matches } from "../plan/search.js";
import { now, shown, state, update } from "../state.js";

const found = () => matches(shown().plan, state.query, now());
const position = (calls) => calls.findIndex((call) => call.id === state.selected);

export function listenToSearch() {
  const box = byId("query");
  box.addEventListener("input", () => {
    update({ query: box.value });
    if (found()) reveal(found()[0]?.id ?? null);
  });
  byId("search").addEventListener("submit", (event) => {
    event.preventDefault();
    const calls = found();
    if (calls?.length) reveal(calls[(position(calls) + 1) % calls.length].id);
  });
}

export function showSearch() {
  const calls = found();
  const place = calls && position(calls) + 1;
  const count = () => (place ? `${place} of ${calls.length}` : `${calls.length} found`);
  show(byId("found"), calls && (calls.length ? count() : "Not in this plan"));
}
