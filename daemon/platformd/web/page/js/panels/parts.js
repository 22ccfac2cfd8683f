// Small pieces that several panels use.

import { html } from "../dom.js";
import { state } from "../state.js";

/** A row that selects its call when pressed. */
export const entry = (call, ...children) =>
  html(
    "li",
    {},
    call
      ? html(
          "button",
          { class: "entry", "data-select": call, "aria-current": call === state.selected },
          children,
        )
      : html("div", { class: "entry" }, children),
  );

export const trainName = (name) => html("bdi", { class: "train" }, name);

export const quiet = (text) => html("p", { class: "quiet" }, text);

export const row = (heading, ...cells) =>
  html(
    "tr",
    {},
    html("th", { scope: "row" }, heading),
    cells.map((cell) => html("td", {}, cell)),
  );

export const table = (headings, rows) =>
  html(
    "table",
    {},
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        ["", ...headings].map((text) => html("th", { scope: "col" }, text)),
      ),
    ),
    html("tbody", {}, rows),
  );

export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });
