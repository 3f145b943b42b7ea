const SHOWN_MS = { error: 10_000, other: 3500 };

export function toast(text, tone = "info") {
  const note = document.createElement("p");
  note.className = `notice ${tone}`;
  note.textContent = text;
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), SHOWN_MS[tone] ?? SHOWN_MS.other);
}
