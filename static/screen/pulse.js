// Asks the server, on every page: what time is it, is the feed alive, is anything waiting?
import { setClock } from "./clock.js";
import { say } from "./language.js";

const EVERY_MS = 2000;
const PATIENCE_MS = 6000;
const LATE_MS = 250;
const element = (id) => document.getElementById(id);

function showState(text, tone) {
  element("feed-state").textContent = text;
  element("feed-state").className = `state ${tone}`;
}

function showTrouble(banner) {
  for (const id of ["offline", "logged-out"]) element(id).hidden = id !== banner;
  document.body.classList.toggle("offline", banner !== null);
  if (banner) showState(say("Not connected"), "critical");
}

function show(pulse) {
  showTrouble(null);
  setClock(pulse);
  showState(pulse.state, pulse.tone);
  element("simulated").hidden = !pulse.simulated;
  const waiting = element("waiting");
  waiting.hidden = !pulse.waiting;
  waiting.textContent = pulse.waiting.toLocaleString("en");
  waiting.classList.toggle("critical", pulse.critical > 0);
  document.title = document.title.replace(/^(\(\d+\) )?/, pulse.waiting ? `(${pulse.waiting}) ` : "");
  document.dispatchEvent(new CustomEvent("pulse", { detail: pulse }));
}

async function beat(excused = false) {
  const started = performance.now();
  try {
    const response = await fetch(element("pulse").dataset.url, {
      redirect: "manual",
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.type === "opaqueredirect" || response.status === 403) showTrouble("logged-out");
    else show(await response.json());
  } catch {
    // A time-out that came late means that this page was busy or asleep, so ask again first.
    if (performance.now() - started < PATIENCE_MS + LATE_MS || excused) showTrouble("offline");
    else return beat(true);
  }
  setTimeout(beat, EVERY_MS);
}

if (element("pulse")) beat();

// Polling fragments rest while logged out; the pulse notices a login in another tab.
document.addEventListener("htmx:beforeRequest", (event) => {
  const loggedOut = element("logged-out")?.hidden === false;
  if (loggedOut && event.detail.requestConfig.verb === "get") event.preventDefault();
});
