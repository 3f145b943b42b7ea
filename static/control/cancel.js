// The panel on an alert from which an officer cancels orders or strikes out trades.
let pressing = false;

document.addEventListener("click", ({ target }) => {
  const { reason } = target.dataset;
  if (!reason) return;
  const field = document.getElementById("cancel-reason");
  const usual = [...target.parentElement.children].some((each) => each.dataset.reason === field.value);
  // What the officer typed is added to, never replaced.
  if (usual || !field.value.trim()) field.value = reason;
  else if (!field.value.includes(reason)) field.value += `. ${reason}`;
  field.focus();
});

// A button replaced between the press and the release would lose the click.
document.addEventListener("pointerdown", ({ target }) => (pressing = !!target.closest("#cancel button")));
for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, () => (pressing = false));
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (pressing && detail.target.id === "cancel-state") detail.shouldSwap = false;
});

// A held key must not go on to cancel whatever is shown next.
document.addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter" && event.target.closest("#cancel")) event.preventDefault();
});

// Nor must the second half of a double click, by when another order may be under the pointer.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("#cancel [name=orders]")) event.preventDefault();
});
