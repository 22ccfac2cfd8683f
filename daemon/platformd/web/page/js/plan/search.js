// Finds trains by any of their numbers, their label or their destination, whatever the case and the spaces.

import { headlineTime } from "./plan.js";

const plain = (text) => text.toLowerCase().replace(/\s/g, "");

/** Whole numbers first, then the trains to come, then those that have gone. Null: no search. */
export function matches(plan, query, now) {
  const sought = plain(query);
  if (!plan || !sought) return null;
  const names = (call) =>
    [call.train, ...call.coupled, call.departs_as, call.label, call.place]
      .filter(Boolean)
      .map(plain);
  const rank = (call) => (names(call).includes(sought) ? 0 : 2) + (headlineTime(call.stay) < now);
  return plan.calls
    .filter((call) => names(call).some((name) => name.includes(sought)))
    .sort((a, b) => rank(a) - rank(b));
}
