// Building the page. Text enters it only as text nodes, so none can act as markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter((child) => child !== null && child !== false));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const section = (title, ...children) => html("section", {}, html("h2", {}, title), ...children);

const caption = (title, text, extra = null) =>
  html("figcaption", {}, extra, html("b", {}, title), html("span", {}, text));

/** A value as people read it. */
function shown(value, digits = 4) {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return String(value ?? "");
  const size = Math.abs(value);
  if (size < 1e-3 || size >= 1e6) return value.toExponential(digits - 1);
  return String(Number(value.toPrecision(digits)));
}

/** A list of [name, value] pairs, less those with no value. */
function definitions(style, pairs) {
  const item = ([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, shown(value)));
  const plain = pairs.filter(([, value]) => value !== undefined && typeof value !== "object");
  return html("dl", { class: style }, plain.map(item));
}

function slider(id, name, attributes, changed) {
  const input = html("input", { type: "range", id, ...attributes });
  const output = html("output", { for: id });
  input.addEventListener("input", changed);
  return { input, output, element: html("label", {}, name, input, output) };
}

function chooser(id, name, choices, changed) {
  const select = html("select", { id }, choices.map((choice) => html("option", {}, choice)));
  select.addEventListener("change", changed);
  return { select, element: html("label", {}, name, select) };
}
