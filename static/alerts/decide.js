// Sends an officer's decision. Whatever goes wrong, what was typed stays where it is.
import { say } from "../screen/language.js";
import { toast } from "../screen/toast.js";
import { refresh } from "./live.js";

const NO_ANSWER = say("The server did not answer. Check whether it was done before you try again.");
const REFUSALS = {
  401: say("Not done: you are logged out."),
  403: say("Not done: your role does not allow it, or the page has expired."),
};

async function post(address, body) {
  try {
    const response = await fetch(address, {
      method: "POST",
      body,
      headers: { "HX-Request": "true", ...JSON.parse(document.body.getAttribute("hx-headers")) },
      signal: AbortSignal.timeout(20_000),
    });
    const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
    const fallback = REFUSALS[response.status] ?? say("Not done: server error {status}.", response);
    return { done: response.ok, text: plain ? await response.text() : fallback };
  } catch {
    return { done: false, text: NO_ANSWER };
  }
}

/** Post `form` with the fields in `seen`. Resolves to whether it was done. */
async function decide(form, submitter, seen) {
  if (form.classList.contains("htmx-request")) return false;
  const body = new FormData(form, submitter);
  for (const [name, value] of seen) body.append(name, value);
  form.classList.add("htmx-request");
  // A field named "action" hides the form's property of that name.
  const { done, text } = await post(form.getAttribute("action"), body);
  const problem = form.querySelector("[data-problem]");
  if (problem) Object.assign(problem, { hidden: done, textContent: text });
  if (done || !problem) toast(text, done ? "good" : "error");
  if (done) {
    form.reset();
    form.closest("dialog")?.close();
  }
  await refresh();
  form.classList.remove("htmx-request");
  return done;
}

const typing = (target) => target.matches("textarea, select, input:not([type=checkbox])");

/** Call `handlers[key]`, or press the button whose `data-key` it is, unless someone is typing. */
export function onKeys(handlers = {}) {
  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Enter" && (event.ctrlKey || event.metaKey) && target.form) {
      target.form.querySelector("[data-default]")?.click();
      return;
    }
    if (document.querySelector("dialog[open]")) return;
    if (key === "Escape" && typing(target)) target.blur();
    if (event.ctrlKey || event.metaKey || event.altKey || typing(target)) return;
    const control = document.querySelector(`[data-key="${CSS.escape(key)}"]`);
    if (handlers[key]) {
      if (handlers[key](event) === false) return;
    } else if (!control || event.repeat) return;
    else if (typing(control)) control.focus();
    else control.click();
    event.preventDefault();
  });
}

/**
 * Send every `form[data-decision]` with the fields that `seen()` gives: what it is about, and the
 * edition on the screen. A dialog keeps those of its opening, so that a colleague's change behind
 * it is noticed.
 */
export function onDecisions(seen, { name, afterwards } = {}) {
  let pinned = [];
  document.addEventListener("click", ({ target }) => {
    const opener = target.closest("[data-opens]");
    const form = opener && document.getElementById(opener.dataset.opens).querySelector("[data-decision]");
    if (!form) return;
    pinned = seen();
    form.querySelector("[data-problem]").hidden = true;
    if (name) form.querySelector("[data-about]").textContent = name();
  });
  document.addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.matches("[data-decision]")) return;
    event.preventDefault();
    if (await decide(form, event.submitter, form.closest("dialog") ? pinned : seen())) afterwards?.();
    else pinned = seen();
  });
}
