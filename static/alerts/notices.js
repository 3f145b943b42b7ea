// Sound and desktop notice for a critical alert, each only if this browser has asked for it.
import { chinese, say } from "../screen/language.js";
import { toast } from "../screen/toast.js";

const QUIET_MS = 3000;
const wanted = (name) => localStorage.getItem(`notify-${name}`) === "on";
const told = new Set();
let audio;
let lastChime = -QUIET_MS;

function chime() {
  if (performance.now() - lastChime < QUIET_MS) return;
  lastChime = performance.now();
  audio ??= new AudioContext();
  audio.resume();
  [880, 660, 880].forEach((pitch, beat) => {
    const start = audio.currentTime + beat * 0.18;
    const tone = new OscillatorNode(audio, { frequency: pitch });
    const volume = new GainNode(audio);
    volume.gain.setValueAtTime(0.2, start);
    volume.gain.exponentialRampToValueAtTime(0.001, start + 0.17);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.17);
  });
}

export function announce(alert) {
  const calls = alert.severity === "critical" && alert.state === "new" && alert.live;
  if (!calls) told.delete(alert.id);
  if (!calls || !alert.active || told.has(alert.id)) return;
  told.add(alert.id);
  if (wanted("sound")) chime();
  if (wanted("desktop") && window.Notification?.permission === "granted") notify(alert);
}

async function notify(alert) {
  const address = `/alerts/${alert.id}/`;
  let [title, body] = [`${alert.title}: ${alert.subject}`, alert.summary];
  // The socket speaks English, and the alert's page the reader's language.
  const html = chinese && await fetch(address).then((reply) => reply.text(), () => "");
  const page = html && new DOMParser().parseFromString(html, "text/html");
  if (page && page.querySelector(".lede")) {
    [title, body] = ["h1", ".lede"].map((part) => page.querySelector(part).textContent);
  }
  new Notification(title, { body, tag: `alert-${alert.id}` }).onclick = () => globalThis.open(address);
}

for (const box of document.querySelectorAll("[data-notify]")) {
  const name = box.dataset.notify;
  box.checked = wanted(name);
  box.addEventListener("change", async () => {
    if (box.checked && name === "sound") chime();
    if (box.checked && name === "desktop") {
      box.checked = (await window.Notification?.requestPermission()) === "granted";
      if (!box.checked) toast(say("The browser blocks notices from this site."), "warning");
    }
    localStorage.setItem(`notify-${name}`, box.checked ? "on" : "off");
  });
}
