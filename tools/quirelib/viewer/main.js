// The page that `quire view` makes: unpacks the trace that page.py put in it, and shows it.
import {element} from "./dom.js";
import {Run} from "./run.js";
import {Site, Trace} from "./trace.js";
import {Viewer} from "./viewer.js";

/** @type {(id: string) => string} */
const embedded = id => document.getElementById(id)?.textContent ?? "";

/** @param {string} base64 */
function inflate(base64) {
  const text = atob(base64), packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).arrayBuffer();
}

async function showSavedRun() {
  const {title, sites, count, end} = JSON.parse(embedded("description"));
  const made = Array.from(sites, site => new Site(site));
  const run = new Run(title, Trace.unpack(made, count, await inflate(embedded("columns"))));
  if (end) run.finish(end);

  const viewer = new Viewer(run);
  document.title = `Quire: ${title}`;
  document.getElementById("loading")?.replaceWith(viewer.root);
  const followAddress = () => {
    const number = /^#(\d+)$/.exec(location.hash);
    if (number) viewer.seek(Number(number[1]) - 1);
  };
  followAddress();
  addEventListener("hashchange", followAddress);
  addEventListener("keydown", event => viewer.takeKey(event));
  return viewer;
}

const ready = showSavedRun();
ready.catch(error => document.body.replaceChildren(
  element("p", {id: "warning", role: "alert"}, `This page cannot be shown: ${error.message}`)));
