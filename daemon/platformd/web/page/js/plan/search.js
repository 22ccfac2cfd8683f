// Finds trains by any of their numbers, whatever the case and the spaces.

import { headlineTime } from "./plan.js";

const plain = (text) => text.toLowerCase().replace(/\s/g, "");

/** Whole numbers first, then the trains to come, then those that have gone. Null: no search. */
export function matches(plan, query, now) {
  const sought = plain(query);
  if (!plan || !sought) return null;
  const numbers = (call) => [call.train, ...call.coupled, call.departs_as ?? ""].map(plain);
  const rank = (call) => (numbers(call).includes(sought) ? 0 : 2) + (headlineTime(call.stay) < now);
  return plan.calls
    .filter((call) => numbers(call).some((number) => number.includes(sought)))
    .sort((a, b) => rank(a) - rank(b));
}
