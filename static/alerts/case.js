// A case's page.
import { onDecisions, onKeys } from "./decide.js";
import { goLive, refresh } from "./live.js";

// A note on a case changes no alert, so the socket does not tell of it.
const REFRESH_EVERY_MS = 5000;

setInterval(() => document.hidden || refresh(), REFRESH_EVERY_MS);
onKeys();
onDecisions(() => [["edition", document.getElementById("head").dataset.edition]]);
goLive();
