// One alert's page.
import { onDecisions, onKeys } from "./decide.js";
import { goLive } from "./live.js";

const PICTURE_EVERY_MS = 4000;
const head = () => document.getElementById("head").dataset;
const id = Number(head().alert.split(":")[0]);
let ongoing = head().ongoing;
let drawn = head().finding;

const redraw = () => document.body.dispatchEvent(new Event("redraw"));

document.addEventListener("refreshed", () => {
  if (head().finding !== drawn) redraw();
  ({ ongoing, finding: drawn } = head());
});
setInterval(() => ongoing && !document.hidden && redraw(), PICTURE_EVERY_MS);

document.addEventListener("click", ({ target }) => {
  if (target.id === "back") target.href = sessionStorage.getItem("queue") ?? target.href;
});

onKeys();
onDecisions(() => [["alert", head().alert]], { name: () => head().name });
goLive((alert) => alert.id === id);
