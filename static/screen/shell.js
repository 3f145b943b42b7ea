// The one script that every page loads.
import "./charts.js";
import "./clock.js";
import { say } from "./language.js";
import "./pulse.js";
import { toast } from "./toast.js";

const root = document.documentElement;

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  document.cookie = `theme=${root.dataset.theme}; path=/; max-age=31536000; samesite=lax`;
  document.dispatchEvent(new Event("theme"));
}

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}

document.addEventListener("click", ({ target }) => {
  closeMenus(target);
  if (target.closest("[data-theme-switch]")) switchTheme();
  const opener = target.closest("[data-opens]");
  if (opener) document.getElementById(opener.dataset.opens).showModal();
  if (target.closest("[data-closes]")) target.closest("dialog").close();
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") closeMenus(null);
});

document.addEventListener("change", ({ target }) => {
  // A date changes with each digit of its year, as 0002, 0020 and so on.
  const halfTyped = target.type === "date" && target.value.startsWith("0");
  if (target.form?.matches("[data-autosubmit]") && !halfTyped) target.form.requestSubmit();
});

// A fragment that polls must not take away what someone is typing in it, or the link they are on.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const { elt, verb } = detail.requestConfig;
  if (verb !== "get" || !/every|redraw/.test(elt.getAttribute("hx-trigger"))) return;
  const fields = detail.target.querySelectorAll("textarea, input[type=text]");
  const typed = [...fields].some((f) => f.value !== f.defaultValue && !f.closest("[hx-preserve]"));
  const focused = detail.target.querySelector(":focus-visible");
  const open = detail.target.querySelector("dialog[open]");
  if (typed || open || (focused && !focused.id)) detail.shouldSwap = false;
});

// Nor may a panel that the server cannot draw pass for one that is empty or up to date.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const { elt, verb } = detail.requestConfig;
  if (verb !== "get" || !/load|every/.test(elt.getAttribute("hx-trigger"))) return;
  elt.dataset.failure = say("The server could not bring this part up to date.");
  elt.classList.toggle("failed", detail.xhr.status >= 500);
});

// An action that failed must never pass in silence.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const { status, responseText } = detail.xhr;
  if (detail.requestConfig.verb === "get" || detail.successful) return;
  const plain = detail.xhr.getResponseHeader("Content-Type")?.startsWith("text/plain");
  const causes = {
    0: say("The server did not answer. Check whether it was done before you try again."),
    401: say("Not done: you are logged out."),
    403: say("Not done: your role does not allow it, or the page has expired."),
  };
  const other = plain ? responseText : say("Not done: server error {status}.", { status });
  toast(causes[status] ?? other, "error");
});

// On a phone, the current page or tab may lie beyond the edge of its row.
for (const link of document.querySelectorAll(":is(.masthead > nav, .tabs) > [aria-current]")) {
  const { left, width } = link.getBoundingClientRect();
  link.parentElement.scrollLeft += left + width / 2 - innerWidth / 2;
}

// Whatever else sits at the foot of the window keeps clear of the banners.
const banners = document.getElementById("banners");
if (banners) {
  const measure = () => document.documentElement.style.setProperty("--banners", `${banners.offsetHeight}px`);
  new ResizeObserver(measure).observe(banners);
}
