// Elements and numbers. Text only ever enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  fill(element, children);
  return element;
}

function fill(element, ...children) {
  const fragment = new DocumentFragment();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) fragment.append(child);
  element.replaceChildren(fragment);
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const remark = (...text) => html("p", { class: "quiet" }, text);

// Redraws part of the page without losing the keyboard's place in it.
function keepingFocus(element, redraw) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  redraw();
  if (key) [...element.querySelectorAll("[data-key]")].find((found) => found.dataset.key === key)?.focus();
}

function drawSwitch(element, options, current, choose) {
  const button = ([key, label]) =>
    html("button", { "data-key": key, "aria-pressed": String(key === current), onclick: () => choose(key) }, label);
  keepingFocus(element, () => fill(element, options.map(button)));
}

// Each entry is a shape, drawn about the origin, and its meaning.
const legendEntries = (entries) =>
  entries.map(([shape, text]) =>
    html("span", {}, svg("svg", { width: 26, height: 14, viewBox: "-13 -7 26 14", "aria-hidden": "true" }, shape), text));

const numberFormats = [];

function number(value, decimals = 0) {
  if (value == null) return "";
  numberFormats[decimals] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    // As in the sentences that Python wrote.
    roundingMode: "halfEven",
  });
  const text = numberFormats[decimals].format(Math.abs(value));
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

// A bound that is shown with fewer decimals must still be a bound.
function roundedUp(value, decimals) {
  const nearest = Number(value.toFixed(decimals));
  return nearest < value ? nearest + 10 ** -decimals : nearest;
}

const roundedDown = (value, decimals) => -roundedUp(-value, decimals);
const signed = (value, decimals = 0) => (value > 0 ? "+" : "") + number(value, decimals);
const largest = (values, least = -Infinity) => values.reduce((most, value) => (value > most ? value : most), least);
const smallest = (values, most = Infinity) => values.reduce((least, value) => (value < least ? value : least), most);
