// Small pieces that several panels use.

import { html } from "../dom.js";
import { shown, state } from "../state.js";

/** A row that selects its call when pressed. */
export const entry = (call, ...children) =>
  html(
    "li",
    {},
    shown().plan?.byId.has(call)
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

export const plate = (platform, looks = "") =>
  html("bdi", { class: `plate ${looks}`, "aria-label": `platform ${platform}` }, platform);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const minutes = (value) => `${number(value)} min`;

/** A change of cost, such as "+3 min". */
export const extraMinutes = (value) =>
  Math.abs(value) < 0.05 ? "±0 min" : `${value > 0 ? "+" : "−"}${minutes(Math.abs(value))}`;

export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });
