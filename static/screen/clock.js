// Market time, which in the demo runs faster than the wall and jumps. Drives every countdown.
import { chinese, say } from "./language.js";

const HONG_KONG = { timeZone: "Asia/Hong_Kong" };
const TIME = new Intl.DateTimeFormat("en-GB", { ...HONG_KONG, timeStyle: "medium" });
const DATE = new Intl.DateTimeFormat(chinese ? "zh-HK" : "en-GB", {
  ...HONG_KONG, weekday: "short", day: "numeric", month: chinese ? "numeric" : "short", year: "numeric",
});
// With no word from the server the clock stops, rather than invent time.
const COAST_MS = 4000;
const SOON_MS = 60_000;

let reading = null;
let skew = 0;

export function setClock({ now, speed, wall }) {
  skew = wall - Date.now();
  reading = { now, speed, at: performance.now() };
  tick();
}

/** Milliseconds since the epoch, or null until the server has said. */
export function marketNow() {
  if (!reading) return null;
  return reading.now + Math.min(performance.now() - reading.at, COAST_MS) * reading.speed;
}

function left(ms) {
  const seconds = Math.ceil(ms / 1000);
  const two = (n) => String(Math.floor(n)).padStart(2, "0");
  if (seconds < 3600) return `${Math.floor(seconds / 60)}:${two(seconds % 60)}`;
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

function age(ms) {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 60) return say("{seconds} s", { seconds });
  if (seconds < 3600) return say("{minutes} min", { minutes: Math.floor(seconds / 60) });
  if (seconds < 172_800) return say("{hours} h", { hours: Math.floor(seconds / 3600) });
  return say("{days} days", { days: Math.floor(seconds / 86_400) });
}

function show(element, text) {
  if (element && element.textContent !== text) element.textContent = text;
}

export function tick() {
  // An age is how long a person has been kept waiting, so it runs on the wall clock.
  for (const element of document.querySelectorAll("[data-since]")) {
    show(element, age(Date.now() + skew - Number(element.dataset.since)));
  }
  const now = marketNow();
  if (now === null) return;
  show(document.getElementById("clock-date"), DATE.format(now).replace(",", ""));
  show(document.getElementById("clock-time"), TIME.format(now));
  for (const element of document.querySelectorAll("[data-until]:not([data-until=''])")) {
    const ms = Number(element.dataset.until) - now;
    show(element, ms > 0 ? left(ms) : element.dataset.over);
    element.classList.toggle("soon", ms > 0 && ms <= SOON_MS);
    element.classList.toggle("over", ms <= 0);
  }
}

setInterval(tick, 250);
document.addEventListener("htmx:afterSwap", tick);
