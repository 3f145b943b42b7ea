// The queue: live, worked by keyboard, and still under the pointer.
import { say } from "../screen/language.js";
import { tick } from "../screen/clock.js";
import { onDecisions, onKeys } from "./decide.js";
import { goLive, replace } from "./live.js";

const list = document.getElementById("rows");
const strip = document.getElementById("held");
const ticked = new Set();
const mouse = matchMedia("(hover: hover)");
const TOUCH_HOLD_MS = 4000;
let cursor = null;
let latest = null;
let touchedAt = -TOUCH_HOLD_MS;

const rows = (root = list) => [...root.querySelectorAll("tr[data-alert]")];
const cursorRow = () => (cursor ? document.getElementById(cursor) : null);

function chosen() {
  const wanted = ticked.size ? (row) => ticked.has(row.id) : (row) => row.id === cursor;
  return rows().filter(wanted);
}

function holding() {
  if (!rows().length) return false;
  const pointer = mouse.matches ? list.matches(":hover") : performance.now() - touchedAt < TOUCH_HOLD_MS;
  return pointer || ticked.size > 0 || document.querySelector("dialog[open]") !== null;
}

function mark() {
  const shown = new Set(rows().map((row) => row.id));
  for (const id of ticked) if (!shown.has(id)) ticked.delete(id);
  for (const row of rows()) {
    row.classList.toggle("selected", ticked.has(row.id));
    row.classList.toggle("cursor", row.id === cursor);
    const box = row.querySelector("input");
    if (box) box.checked = ticked.has(row.id);
  }
  const all = document.getElementById("tick-all");
  if (all) all.checked = ticked.size > 0 && ticked.size === shown.size;
  for (const button of document.querySelectorAll("#triage button")) button.disabled = !chosen().length;
  document.getElementById("ticked").textContent = ticked.size ? say("{size} selected", ticked) : "";
}

/** Rows change where they stand; newcomers are named in a strip that takes no more room. */
function showInPlace() {
  const fresh = new Map(rows(latest).map((row) => [row.id, row]));
  for (const row of rows()) {
    if (fresh.has(row.id)) replace(row, fresh.get(row.id));
    else row.classList.add("gone");
    if (fresh.has(row.id)) document.getElementById(row.id).classList.remove("gone");
    fresh.delete(row.id);
  }
  const [first] = fresh.values();
  strip.hidden = !first;
  if (!first) return;
  strip.className = `held ${first.dataset.severity}`;
  strip.querySelector("strong").textContent = say("{size} new", fresh);
  Object.assign(strip.querySelector("a"), {
    textContent: first.dataset.name,
    href: first.querySelector("a").href,
  });
}

function showLatest() {
  if (!latest) return;
  const known = new Set(rows().map((row) => row.id));
  replace(list.firstElementChild, latest.firstElementChild);
  for (const row of rows()) row.classList.toggle("arrived", !known.has(row.id));
  for (const row of rows()) row.classList.remove("gone");
  latest = null;
  strip.hidden = true;
  mark();
  tick();
}

function move(step) {
  const all = rows();
  const from = all.indexOf(cursorRow());
  const row = all[from < 0 ? 0 : Math.max(0, Math.min(all.length - 1, from + step))];
  if (!row) return;
  cursor = row.id;
  row.querySelector("a").focus({ preventScroll: true });
  row.scrollIntoView({ block: "nearest" });
  mark();
}

function toggle(id) {
  if (!ticked.delete(id)) ticked.add(id);
  mark();
}

let successors = [];
document.addEventListener("submit", () => {
  const ids = rows().map((row) => row.id);
  const at = ids.indexOf(cursor);
  successors = at < 0 ? [] : [...ids.slice(at), ...ids.slice(0, at).reverse()];
});

// After one's own decision the cursor goes on to the next row. After a colleague's it just goes,
// so that a key meant for one alert never lands on another.
function afterDecision() {
  ticked.clear();
  showLatest();
  cursor = successors.find((id) => document.getElementById(id)) ?? null;
  mark();
}

document.addEventListener("refreshed", ({ detail: page }) => {
  latest = page.getElementById("rows");
  if (holding()) showInPlace();
  else showLatest();
  mark();
});

setInterval(() => holding() || showLatest(), 400);
strip.querySelector("button").addEventListener("click", showLatest);
list.addEventListener("touchstart", () => (touchedAt = performance.now()), { passive: true });

list.addEventListener("click", ({ target }) => {
  const row = target.closest("tr[data-alert]");
  if (target.id === "tick-all") {
    for (const { id } of rows()) ticked[target.checked ? "add" : "delete"](id);
    mark();
  } else if (row && target.closest(".tick")) toggle(row.id);
  else if (row && !target.closest("a") && getSelection().isCollapsed) row.querySelector("a").click();
});

document.getElementById("unfold").addEventListener("click", () => {
  document.getElementById("filters").classList.toggle("unfolded");
});

// So that an alert's page can lead back to the queue as it was filtered.
sessionStorage.setItem("queue", location.href);

// Keeps the address short enough to read and to send to a colleague.
document.getElementById("filters").addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});

onKeys({
  j: () => move(1),
  k: () => move(-1),
  x: () => cursorRow() && toggle(cursor),
  Enter: ({ target }) => {
    if (target.closest("a, button, summary") || !cursorRow()) return false;
    cursorRow().querySelector("a").click();
  },
  Escape: () => {
    ticked.clear();
    mark();
    return false;
  },
});
onDecisions(() => chosen().map((row) => ["alert", row.dataset.alert]), {
  name: () => (chosen().length === 1 ? chosen()[0].dataset.name : say("{length} alerts", chosen())),
  afterwards: afterDecision,
});
goLive();
mark();
