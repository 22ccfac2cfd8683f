// What the last revisions changed, or what the open trial would.

import { byId, html, show } from "../dom.js";
import { state } from "../state.js";
import { clockWithSeconds } from "../time.js";
import { entry, quiet, trainName } from "./parts.js";

export function showChanges() {
  const { plan, history, trial } = state;
  show(byId("changes-title"), trial?.shown ? "The trial would change" : "Latest changes");
  if (trial?.shown)
    return show(byId("changes"), trial.changes.length ? list(trial.changes) : quiet("Nothing."));
  const revisions = history.map(({ revision, madeAt, changes }) => [
    html("h3", {}, `${clockWithSeconds(madeAt)} · revision ${revision}`),
    list(changes),
  ]);
  show(
    byId("changes"),
    history.length ? revisions : plan && quiet("Nothing has moved since this page opened."),
  );
}

const list = (changes) =>
  html(
    "ul",
    {},
    changes.map(({ call, subject, text }) =>
      entry(call, trainName(subject), html("span", {}, text)),
    ),
  );
