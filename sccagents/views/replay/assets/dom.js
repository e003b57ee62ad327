// Small helpers that every part of the page uses. Text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (length) => Array.from({ length }, (_, index) => index);
const at = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;
const crossPath = (x, y, r) => `M${at(x - r, y - r)}L${at(x + r, y + r)}M${at(x - r, y + r)}L${at(x + r, y - r)}`;
const dotPath = (x, y, r) => `M${at(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

function html(tag, attributes = {}, ...children) {
  const element = set(document.createElement(tag), attributes);
  element.append(...children);
  return element;
}

function svg(tag, attributes = {}, ...children) {
  const element = set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  element.append(...children);
  return element;
}

/** The parent's children, once there are that many. Keeping elements spares the browser most of its work. */
function children(parent, length, make) {
  while (parent.children.length > length) parent.lastChild.remove();
  parent.append(...range(length).slice(parent.children.length).map(make));
  return [...parent.children];
}

// It changes only with the window, and asking for it makes the browser style the page.
let knownRem = null;
const rem = () => (knownRem ??= parseFloat(getComputedStyle(document.documentElement).fontSize));
addEventListener("resize", () => (knownRem = null));

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function shortened(text, room) {
  if (text.length <= room) return text;
  const characters = [...text.slice(0, 2 * room + 2)];
  return characters.length <= room ? text : `${characters.slice(0, room - 1).join("")}…`;
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `700 100px ${getComputedStyle(document.documentElement).fontFamily}`;

/** The width of bold text, in ems. */
const ems = (text) => ruler.measureText(text).width / 100;

/** Calls `draw` now, and again whenever the element changes size. */
function whenSized(element, draw) {
  let drawn = "";
  const check = () => {
    const size = `${element.offsetWidth} ${element.offsetHeight}`;
    if (size !== drawn && element.offsetWidth && element.offsetHeight) draw();
    drawn = size;
  };
  check();
  new ResizeObserver(check).observe(element);
}

async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function followTheme() {
  const classes = document.documentElement.classList;
  const system = matchMedia("(prefers-color-scheme: dark)");
  classes.toggle("dark", system.matches);
  system.addEventListener("change", () => classes.toggle("dark", system.matches));
  byId("theme").addEventListener("click", () => classes.toggle("dark"));
}

followTheme();
const embedded = JSON.parse(byId("data").textContent);
const data = typeof embedded === "string" ? await unpacked(embedded) : embedded;
