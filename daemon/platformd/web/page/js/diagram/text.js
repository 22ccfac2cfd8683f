// Measures text, so that labels can be placed before they are drawn.

import { svg } from "../dom.js";

const pen = document.createElement("canvas").getContext("2d");
const family = getComputedStyle(document.body).fontFamily;

pen.font = `600 12px ${family}`;

export const textWidth = (text, size = 12) => (pen.measureText(text).width * size) / 12;

export function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

export const centred = (attributes, text) =>
  svg("text", { ...attributes, "text-anchor": "middle" }, text);
