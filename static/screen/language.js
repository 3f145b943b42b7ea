// The page holds the translations of every literal that a script gives to `say`.
const phrases = JSON.parse(document.getElementById("phrases")?.textContent ?? "{}");

export const chinese = document.documentElement.lang.startsWith("zh");

/** The text in the reader's language, with each `{name}` filled from `values`. */
export function say(text, values = {}) {
  return (phrases[text] ?? text).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}
