// Keeps a page current: on a change it is fetched again, and its `data-live` parts are replaced.
import { tick } from "../screen/clock.js";
import { announce } from "./notices.js";
import { follow } from "./socket.js";

// A burst of changes costs one fetch a second, not one each.
const REST_MS = 700;
const RETRY_MS = 3000;
const served = new WeakMap();
let stale = false;
let busy = false;
let asked = 0;
let shown = 0;

/** Put `fresh` in the place of `old`, unless the server sent the same again. */
export function replace(old, fresh) {
  const html = fresh.outerHTML;
  if (served.get(old) === html) return old;
  const focused = old.contains(document.activeElement) ? document.activeElement.id : "";
  const copy = fresh.cloneNode(true);
  served.set(copy, html);
  old.replaceWith(copy);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  return copy;
}

/** Fetch the page now. Resolves to true once what is shown is at least as new as this call. */
export async function refresh() {
  const ticket = ++asked;
  try {
    const response = await fetch(location.href, {
      redirect: "error",
      signal: AbortSignal.timeout(15_000),
    });
    if (!response.ok) return false;
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (ticket < shown) return true;
    shown = ticket;
    for (const old of document.querySelectorAll("[data-live]")) {
      if (old.closest("dialog[open]")) continue;
      replace(old, page.getElementById(old.id));
    }
    document.dispatchEvent(new CustomEvent("refreshed", { detail: page }));
    tick();
    return true;
  } catch {
    return false;
  }
}

async function refreshSoon() {
  stale = true;
  if (busy) return;
  busy = true;
  while (stale) {
    stale = false;
    const worked = await refresh();
    stale ||= !worked;
    await new Promise((wake) => setTimeout(wake, worked ? REST_MS : RETRY_MS));
  }
  busy = false;
}

/** `concerns(alert)` says whether a change bears on this page. */
export function goLive(concerns = () => true) {
  follow(Number(document.querySelector("[data-seq]").dataset.seq), (alert) => {
    if (alert) announce(alert);
    if (!alert || concerns(alert)) refreshSoon();
  });
}
