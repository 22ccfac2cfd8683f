// Builds and updates elements. Strings only ever become text nodes or attribute values.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** The keys whose values are true, as a class attribute. */
export const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");

/** Gives `parent` these children. It reuses what is there, so focus and scrolling survive. */
export function show(parent, ...children) {
  const wanted = nodes(children);
  const present = [...parent.childNodes];
  wanted.forEach((node, index) =>
    present[index] ? mend(present[index], node) : parent.append(node),
  );
  for (const node of present.slice(wanted.length)) node.remove();
}

function mend(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old instanceof Text) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  show(old, [...fresh.childNodes]);
}

const given = (value) => value !== undefined && value !== null && value !== false && value !== "";

/** The controls that would show the rest of a line in another order than it was written. */
const DIRECTION_CONTROLS = /[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

export const asItReads = (text) => String(text).replace(DIRECTION_CONTROLS, "");

const nodes = (children) =>
  children
    .flat(Infinity)
    .filter(given)
    .map((child) => (child instanceof Node ? child : new Text(asItReads(child))));

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (given(value)) element.setAttribute(name, value);
  }
  element.append(...nodes(children));
  return element;
}
