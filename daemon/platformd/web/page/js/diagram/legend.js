// Explains the diagram's marks, drawn by the code that draws them there.

import { byId, html, show, svg } from "../dom.js";
import { closedBox } from "./closures.js";
import { around, cross, sign } from "./marks.js";

const BOX = { x: 4, y: 4, width: 18, height: 10 };

export function showLegend() {
  const bar = () => around("bar", BOX);
  const entries = [
    ["on time", "", bar()],
    ["+ minutes late", "late", bar()],
    ["moved, announced", "moved", bar()],
    ["moved, provisional", "moved provisional", bar()],
    ["presumed, no report", "presumed", bar()],
    ["one island", "", svg("path", { class: "island", d: "M13 3V15" })],
    ["as scheduled", "", around("scheduled", { ...BOX, y: 7.5, height: 4 })],
    ["last changed", "", around("halo", BOX, 3), bar()],
    ["locked", "", sign("locked", BOX)],
    ["pinned", "", sign("pinned", BOX)],
    ["held", "", sign("held", BOX)],
    ["cancelled", "", cross(BOX)],
    ["closed", "", closedBox({ ...BOX, y: 2.5, height: 13 })],
    ["conflict", "conflict", sign("conflict", BOX)],
  ];
  const entry = ([text, looks, ...marks]) =>
    html(
      "li",
      {},
      svg("svg", { class: looks, width: 26, height: 18, "aria-hidden": "true" }, marks),
      text,
    );
  show(byId("legend"), entries.map(entry));
}
