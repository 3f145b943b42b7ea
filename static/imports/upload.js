import { say } from "../screen/language.js";

// The server sees a file only once all of it has arrived, which for a day's orders takes a while.
const form = document.getElementById("upload");
const input = form.elements.file;
const button = form.querySelector("button");
const label = button.textContent;

input.addEventListener("change", () => {
  const tooLarge = input.files[0]?.size > Number(input.dataset.limit);
  input.setCustomValidity(tooLarge ? input.dataset.tooLarge : "");
  if (tooLarge) input.reportValidity();
});

function showBusy(busy) {
  button.disabled = busy;
  button.textContent = busy ? say("Uploading…") : label;
}

form.addEventListener("submit", () => showBusy(true));
window.addEventListener("pageshow", () => showBusy(false));
