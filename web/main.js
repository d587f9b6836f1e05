// Keeps the address and the page in step. Every button only goes to an address.
import {homeworkOf, readAddress} from "./address.js";
import {EXPERIMENTS} from "./experiments.js";
import {loadSite} from "./files.js";
import {HomeworkTab} from "./homework-tab.js";
import {element, offer} from "./page.js";
import {TerminalTab} from "./terminal-tab.js";

const NOTICE_MS = 2000;

/**
 * @typedef {object} Navigator
 * @property {(state: URLSearchParams) => void} go Opens it afresh, as a new place in the history.
 * @property {() => void} update Tells that a tab's state has changed.
 */

/** @type {Navigator} */
const pages = {go, update};
const tabs = {terminal: new TerminalTab(pages), homework: new HomeworkTab(pages)};
const introduction = element("advice").textContent;
/** @type {keyof tabs} */
let current = "terminal";

/** @param {URLSearchParams} state */
function addressOf(state) {
  return location.pathname + (String(state) ? `?${state}` : "");
}

/** An experiment goes on through a change of settings, or further commands. */
function experimentOnShow() {
  const state = tabs[current].state;
  return EXPERIMENTS.find(({link: [[name, value]]}) => state.get(name) === value);
}

function update() {
  const experiment = experimentOnShow(), address = addressOf(tabs[current].state);
  if (address !== location.pathname + location.search) history.replaceState(null, "", address);
  for (const [name, tab] of Object.entries(tabs)) {
    element(name).hidden = name !== current;
    element(`to-${name}`).ariaCurrent = name === current ? "page" : null;
    element(`to-${name}`, HTMLAnchorElement).href = addressOf(tab.state);
  }
  for (const anchor of element("experiments").querySelectorAll("a")) {
    anchor.ariaCurrent = anchor.textContent === experiment?.name ? "true" : null;
  }
  element("advice").textContent = experiment?.advice ?? introduction;
  document.title = `${experiment?.name ?? "Virtual memory in your browser"} · Quire`;
}

/** @param {URLSearchParams} state @param {boolean} isAfresh Or a tab that shows it is left be. */
function show(state, isAfresh) {
  current = homeworkOf(state) ? "homework" : "terminal";
  const tab = tabs[current];
  element(current).hidden = false;
  if (isAfresh || !tab.hasOpened || String(tab.state) !== String(state)) tab.open(state);
  update();
}

/** @param {URLSearchParams} state */
function go(state, isAfresh = true) {
  if (String(state) !== String(tabs[current].state)) history.pushState(null, "", addressOf(state));
  show(state, isAfresh);
}

/** A link to this page need not load it again. @param {HTMLAnchorElement} anchor */
function followInPlace(anchor, isAfresh = true) {
  anchor.onclick = event => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(readAddress(anchor.search), isAfresh);
  };
}

function listExperiments() {
  for (const {name, link, advice} of EXPERIMENTS) {
    const anchor = document.createElement("a");
    anchor.textContent = name;
    anchor.title = advice;
    anchor.href = addressOf(new URLSearchParams(link));
    followInPlace(anchor);
    element("experiments").append(anchor);
  }
}

/** A page that is not served over HTTPS has no clipboard. */
async function copyLink() {
  const button = element("copy-link");
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
    setTimeout(() => button.textContent = "Copy link", NOTICE_MS);
  } catch {
    prompt("The link to what you see:", location.href);
  }
}

/** Only a reference string has a future that opt can know. */
async function fillMenus() {
  const {policies, presets} = await loadSite();
  offer(element("policy", HTMLSelectElement), policies.filter(name => name !== "opt"));
  offer(element("preset", HTMLSelectElement), presets);
  offer(element("refs-policy", HTMLSelectElement), policies);
}

listExperiments();
for (const name of Object.keys(tabs)) {
  followInPlace(element(`to-${name}`, HTMLAnchorElement), false);
}
element("copy-link").onclick = copyLink;
addEventListener("popstate", () => show(readAddress(location.search), false));
element("content").hidden = false;
show(readAddress(location.search), true);
fillMenus().catch(() => {}); // The tab needs the same file, and says what is wrong.
// On a phone the keyboard would cover the page, and in a frame the focus is the course page's.
if (current === "terminal" && !matchMedia("(pointer: coarse)").matches && self === top) {
  tabs.terminal.focus();
}
