// Starts the page. It is no module, so that it can still say why if the modules do not load.
"use strict";

/** @param {unknown} error */
function explainFailure(error) {
  if (location.protocol === "file:") {
    return "A browser will not run this page from a file. Put its folder on a web server, or run "
      + "`python3 -m http.server` in it.";
  }
  const fetched = /** @type {PerformanceResourceTiming[]} */ (
    performance.getEntriesByType("resource"));
  const failed = fetched.find(entry => entry.responseStatus >= 400);
  return failed ? `Could not load ${failed.name}: the server answered ${failed.responseStatus}.`
    : `Could not start the page: ${error instanceof Error ? error.message : error}`;
}

// The machine's parts come while the other scripts do. A failure is met again, and told, there.
import("./files.js").then(files => files.loadParts()).catch(() => {});

import("./main.js").catch(error => {
  for (const box of document.querySelectorAll("#problem")) box.textContent = explainFailure(error);
}).finally(() => document.getElementById("loading")?.remove());
