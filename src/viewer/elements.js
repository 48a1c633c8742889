// What all parts of a page need: elements, numbers as text, downloads, the theme and the keyboard.
"use strict";

const byId = (id) => document.getElementById(id);

function make(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Leaves an element alone that has this text already, so that a screen reader does not read it again.
function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

const exponential = (value) => value.toExponential().replace("e+", "e");

function format(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : exponential(rounded);
}

const counted = (count) => count.toLocaleString("en");

// A value to the second digit of its error.
function withError(value, error) {
  if (!error) return format(value, 6);
  const decimals = 1 - Math.floor(Math.log10(error));
  if (decimals >= 0 && decimals <= 7) return `${value.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
  const digits = Math.floor(Math.log10(Math.abs(value))) + decimals + 1;
  return `${format(value, Math.max(1, Math.min(9, digits)))} ± ${format(error, 2)}`;
}

function withUnit(text, unit) {
  if (!unit) return text;
  return unit === "°" ? `${text}°` : `${text} ${unit}`;
}

// The heading of an axis or a column.
const headed = (label, unit) => (unit ? `${label} (${unit})` : label);

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(make("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

// Text that a spreadsheet would run as a formula gets an apostrophe, as in the tables of a run's folder.
function csv(rows) {
  const quoted = (text) => `"${text.replace(/^[=+\-@'\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const field = (value) => (typeof value === "string" ? quoted(value) : (value ?? ""));
  return rows.map((row) => `${row.map(field)}\n`).join("");
}

// The theme follows the system's, until the reader chooses.
function offerTheme() {
  const choose = (isDark) => {
    document.documentElement.style.colorScheme = isDark ? "dark" : "light";
    byId("theme").textContent = isDark ? "Light" : "Dark";
    byId("theme").onclick = () => choose(!isDark);
  };
  choose(matchMedia("(prefers-color-scheme: dark)").matches);
}

// Has `act` answer the keys. It returns whether a key was one of the page's.
// A control keeps the keys that it needs if it was reached by the keyboard, but not if it was clicked.
function listenToKeys(act) {
  let clicked = null;
  document.addEventListener("pointerdown", ({ target }) => {
    clicked = target.closest("button, select, input") ?? target.closest("label")?.control;
  });
  document.onkeydown = (event) => {
    const { key, target } = event;
    if (key === "Tab") clicked = null;
    const isArrow = key.startsWith("Arrow");
    const isTyped = target.matches("[type=number]") && key !== " ";
    const isNeeded = target.matches("select") || (target !== document.body && key === " ") || (isArrow && target.matches("[type=range]"));
    if (isTyped || (isNeeded && target !== clicked) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (byId("main").hidden || !act(event)) return;
    if (target === clicked) target.blur();
    event.preventDefault();
  };
}
