// Moves the replay. The server draws each frame, and only one is asked for at a time.
const LEAP = 20;
const LONGEST_STEP = 1000;
const FRAMES_A_SECOND = 5;
const NO_ANSWER = "The replay has not moved: the server did not answer, or you are logged out.";

const byId = (id) => document.getElementById(id);
const [player, scrubber, form, trouble] = ["player", "scrubber", "go", "trouble"].map(byId);
const shown = () => byId("frame").dataset;
const addressOf = (query) => `${player.dataset.address}&${new URLSearchParams(query)}`;

const waiting = [];
let moving = null;
let playing = 0;
let dragging = false;

/** Ask for `{position}` or `{step, by}`. Resolves when nothing is left to do. */
function move(wish) {
  const last = waiting.at(-1);
  if (wish.position) waiting.splice(0, Infinity, wish);
  else if (last?.step && last.by === wish.by && Math.abs(last.step + wish.step) <= LONGEST_STEP) last.step += wish.step;
  else waiting.push(wish);
  moving ??= work().finally(() => (moving = null));
  return moving;
}

async function work() {
  while (waiting.length) {
    const query = { position: shown().position, ...waiting.shift() };
    const answer = await ask(addressOf(query));
    trouble.hidden = answer.id === "frame";
    if (trouble.hidden) {
      byId("frame").replaceWith(answer);
      settle();
    } else {
      trouble.replaceChildren(answer);
      waiting.length = 0;
      pause();
    }
  }
}

async function ask(address) {
  const holder = document.createElement("template");
  try {
    const response = await fetch(address, { headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(30_000) });
    holder.innerHTML = await response.text();
  } catch {
    // Told below, as is any answer that is neither a frame nor an explanation.
  }
  const answer = holder.content.firstElementChild;
  if (answer?.matches("#frame, .notice")) return answer;
  return Object.assign(document.createElement("p"), { className: "notice error", role: "alert", textContent: NO_ANSWER });
}

function settle() {
  const { position, clock, day } = shown();
  // The strip and the scrubber are of one day.
  if (day !== player.dataset.day) return location.replace(addressOf({ position }));
  history.replaceState(null, "", addressOf({ position }));
  byId("clock").textContent = scrubber.ariaValueText = clock;
  form.elements.position.value = position;
  if (form.elements.time.value === form.elements.time.defaultValue) form.elements.time.value = clock;
  form.elements.time.defaultValue = clock;
  scrubber.max = Math.max(scrubber.max, position);
  if (!dragging && !waiting.length) scrubber.value = position;
  const unfollow = byId("unfollow");
  if (unfollow) unfollow.search = unfollow.search.replace(/position=\d+$/, `position=${position}`);
  markPlaces();
}

function markPlaces() {
  const life = [...document.querySelectorAll(".life [data-position]")];
  const reached = life.findLast((line) => Number(line.dataset.position) <= Number(shown().position));
  for (const line of life) line.ariaCurrent = line === reached ? "step" : null;
  for (const line of document.querySelectorAll(".tape [aria-current]")) {
    line.parentElement.scrollTop = line.offsetTop - line.parentElement.clientHeight * 0.6;
  }
}

function pause() {
  playing = 0;
  byId("play").textContent = "Play";
}

async function playOrPause() {
  if (playing) return pause();
  const run = (playing = performance.now());
  byId("play").textContent = "Pause";
  while (playing === run) {
    const speed = Number(byId("speed").value);
    const step = Math.ceil(speed / FRAMES_A_SECOND);
    const ended = "ended" in shown();
    if (ended && !("growing" in player.dataset)) return pause();
    const rest = new Promise((done) => setTimeout(done, ended ? 1000 : (1000 * step) / speed));
    await Promise.all([move({ step }), rest]);
  }
}

function byHand(wish) {
  pause();
  move(wish);
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-step]");
  if (button) byHand({ ...button.dataset, step: Number(button.dataset.step) });
  const seek = event.target.closest("[data-seek]");
  if (seek && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    byHand({ position: seek.closest("[data-position]").dataset.position });
  }
});
byId("play").addEventListener("click", playOrPause);
scrubber.addEventListener("input", () => byHand({ position: scrubber.value }));
scrubber.addEventListener("pointerdown", () => (dragging = true));
for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, () => (dragging = false));

// Many events share a time, so the exact place is kept unless the time or the series was changed.
form.addEventListener("formdata", ({ formData }) => {
  const { series, day, time } = form.elements;
  const same = [day, time].every((field) => field.value === field.defaultValue);
  const stays = same && series.selectedOptions[0].defaultSelected;
  for (const name of stays ? ["day", "time"] : ["position"]) formData.delete(name);
});

const KEYS = {
  ArrowLeft: ({ shiftKey }) => byHand({ step: shiftKey ? -LEAP : -1 }),
  ArrowRight: ({ shiftKey }) => byHand({ step: shiftKey ? LEAP : 1 }),
  Home: () => byHand({ position: scrubber.min }),
  End: () => byHand({ position: scrubber.max }),
  t: () => byHand({ step: 1, by: "trade" }),
  T: () => byHand({ step: -1, by: "trade" }),
  " ": playOrPause,
  g: () => {
    form.elements.time.focus();
    form.elements.time.select();
  },
  "?": () => byId("keys").showModal(),
};

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Escape") target.blur();
  const theirs = target.matches("select, input:not([type=range])") || (key === " " && target.matches("button, summary"));
  if (theirs || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  if (!Object.hasOwn(KEYS, key)) return;
  event.preventDefault();
  KEYS[key](event);
});

document.addEventListener("htmx:afterSwap", ({ target }) => target.closest("#life") && markPlaces());
markPlaces();
