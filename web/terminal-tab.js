// The terminal's tab: boots the shell with the chosen settings, and types a link's commands.
import {PACES, checkTerminal, commandsOf, otherOptions} from "./address.js";
import {loadParts} from "./files.js";
import {Keyboard} from "./keyboard.js";
import * as link from "./link.js";
import {Machine, STATUS_CRASH, STATUS_USAGE} from "./machine.js";
import {Status, element, fieldsOf, messageOf, setField} from "./page.js";
import {Screen} from "./screen.js";
import {embedViewer} from "./viewer/embed.js";

const PROMPT = "quire$ ", DEFAULT_MEMORY = 32, MOST_LOG_KEPT = 4000, EVERY_EVENT = 1e9;
const LOG_COLOUR = "\x1b[33m", USUAL_COLOUR = "\x1b[39m";
const OPTION_OF_PARAMETER = {frames: "frames", policy: "policy", preset: "system"};

/** @param {string} id */
function checkbox(id) {
  return element(id, HTMLInputElement);
}

/** @param {URLSearchParams} state */
function settingsOf(state) {
  const chosen = Object.entries(OPTION_OF_PARAMETER).filter(([name]) => state.get(name))
    .map(([name, option]) => `${option}=${state.get(name)}`);
  const tracing = state.get("panels") === "off" ? [] : ["trace=on", `trace_limit=${EVERY_EVENT}`];
  return ["link=on", "tty=on", ...tracing, ...otherOptions(state), ...chosen];
}

/**
 * What went wrong, if anything did.
 * @param {{status: number, failure?: string, log: string, hasShell: boolean}} end
 */
function explainEnd({status, failure, log, hasShell}) {
  const panic = /^panic: (.*)/m.exec(log);
  if (panic && status === STATUS_CRASH) {
    return `The kernel panicked: ${panic[1]}. Its backtrace is in the terminal.`;
  }
  if (failure || hasShell || !status) return failure ?? "";
  const cause = status === STATUS_USAGE ? "refused these settings" : "could not start the shell";
  return `The kernel ${cause}: ${log.trim()}`;
}

export class TerminalTab {
  /** What it shows: the link that it opened, and the commands typed since. */
  state = new URLSearchParams();
  hasOpened = false;
  /** @type {Machine | null} */
  #machine = null;
  /** @type {Keyboard | null} */
  #keyboard = null;
  /** The link's, still to be typed. @type {string[]} */
  #commands = [];
  /**
   * For each Enter whose line has yet to end on the screen: did a person press it?
   * @type {boolean[]}
   */
  #enters = [];
  #log = "";
  #hasSpoken = false;
  #knowsWindow = false;
  #needsDrawing = false;
  #isAtPrompt = false;
  #form = element("settings", HTMLFormElement);
  #status = new Status("terminal-status");
  #problem = element("terminal-problem");
  #screen = new Screen(element("screen"), element("transcript"));
  #panels = element("terminal-panels");
  #viewer = embedViewer(this.#panels, {onRunning: shouldRun => this.#setPaused(!shouldRun)});

  /** @param {import("./main.js").Navigator} navigator */
  constructor(navigator) {
    this.navigator = navigator;
    const terminal = this.#screen.terminal;
    terminal.onData(keys => this.#type(keys, true));
    terminal.onLineFeed(() => this.#endLine());
    terminal.onWriteParsed(() => this.#lookForPrompt());
    terminal.onResize(() => this.#knowsWindow && this.#tellWindow());
    this.#form.onsubmit = event => {
      event.preventDefault();
      const commands = event.submitter?.id === "new-shell" ? [] : commandsOf(this.state);
      navigator.go(this.#readForm(commands));
    };
    for (const name of PACES) element(name).onchange = () => this.#changePace(name);
  }

  /** @param {URLSearchParams} state */
  async open(state) {
    this.#machine?.discard();
    this.#machine = this.#keyboard = null;
    this.state = state;
    this.hasOpened = true;
    this.#fillForm();
    this.#screen.clear();
    this.#screen.fit();
    this.#problem.textContent = "";
    this.#panels.hidden = true;
    this.#status.set("busy", "Loading…");
    try {
      checkTerminal(state);
      const parts = await loadParts();
      if (this.state === state) this.#boot(parts);
    } catch (error) {
      if (this.state !== state) return;
      this.#problem.textContent = messageOf(error);
      this.#status.set("failed", "Not started");
    }
  }

  focus() {
    this.#screen.terminal.focus();
  }

  #fillForm() {
    for (const field of fieldsOf(this.#form)) {
      setField(field, this.state.getAll(field.name).join(" "));
    }
    checkbox("panels").checked = this.state.get("panels") !== "off";
    for (const name of PACES) {
      checkbox(name).checked = this.state.get(name) === "on";
      checkbox(name).disabled = !checkbox("panels").checked;
    }
    this.#offerRerun();
  }

  /** @param {string[]} commands */
  #readForm(commands) {
    const state = new URLSearchParams(commands.map(command => ["run", command]));
    for (const field of fieldsOf(this.#form)) {
      if (field.value.trim()) state.set(field.name, field.value.trim());
    }
    if (!checkbox("panels").checked) state.set("panels", "off");
    for (const name of PACES) {
      if (checkbox("panels").checked && checkbox(name).checked) state.set(name, "on");
    }
    return state;
  }

  #offerRerun() {
    element("restart").textContent = this.state.has("run") ? "Run again" : "Restart";
    element("new-shell").hidden = !this.state.has("run");
  }

  /** @param {string} name */
  #changePace(name) {
    if (checkbox(name).checked) this.state.set(name, "on");
    else this.state.delete(name);
    this.#followState();
    this.navigator.update();
  }

  /** @param {import("./files.js").Parts} parts */
  #boot(parts) {
    this.#commands = commandsOf(this.state);
    this.#enters = [];
    this.#log = "";
    this.#hasSpoken = this.#knowsWindow = this.#isAtPrompt = false;
    this.#panels.hidden = this.state.get("panels") === "off";
    this.#viewer.start(this.#commands.join("; ") || "sh");
    this.#status.set("busy", "Booting…");
    const boot = {mem: Number(this.state.get("mem") || DEFAULT_MEMORY),
                  settings: settingsOf(this.state)};
    this.#machine = new Machine(parts, boot, {
      onMessage: message => this.#receive(message),
      onEnd: (status, failure) => this.#end(status, failure),
      catchUp: () => this.#catchUp(),
    });
    this.#screen.terminal.options.convertEol = true;
    this.#keyboard = new Keyboard(this.#machine, text => this.#show(text));
  }

  /** @param {link.Message} message */
  #receive({kind, body}) {
    if (link.isTrace(kind)) {
      this.#viewer.receive(kind, body);
    } else if (kind === link.OUTPUT || kind === link.ERRORS) {
      this.#hasSpoken = true;
      this.#show(body);
    } else if (kind === link.LOG) {
      const text = new TextDecoder().decode(body);
      this.#log = (this.#log + text).slice(-MOST_LOG_KEPT);
      this.#show(LOG_COLOUR + text + USUAL_COLOUR);
    } else if (kind === link.TERMINAL) {
      const modes = link.unpackNumber(body), terminal = this.#screen.terminal;
      this.#keyboard?.setModes(modes);
      terminal.write("", () => terminal.options.convertEol = !!(modes & link.RETURNS_CARRIAGE));
      if (!this.#knowsWindow) this.#tellWindow();
    }
  }

  /** @param {string | Uint8Array} text */
  #show(text) {
    this.#screen.terminal.write(text);
    this.#needsDrawing = true;
  }

  async #catchUp() {
    if (!this.#needsDrawing) return;
    this.#needsDrawing = false;
    await this.#screen.drawn();
  }

  #tellWindow() {
    this.#knowsWindow = true;
    this.#machine?.setWindow(this.#screen.terminal.rows, this.#screen.terminal.cols);
  }

  /** @param {string} keys @param {boolean} isByPerson */
  #type(keys, isByPerson) {
    if (!this.#machine || this.#machine.isOver) return;
    if (isByPerson && this.#machine.isPaused) this.#viewer.resume();
    if (isByPerson && keys === "\x03") this.#commands = [];
    if (keys.includes("\r")) {
      this.#enters.push(isByPerson);
      this.#isAtPrompt = false;
      this.#followState();
    }
    this.#keyboard?.type(keys);
    if (keys.includes("\r") && this.state.get("step") === "on") this.#viewer.stepFault();
  }

  /** A command that a person has entered joins the link, as the shell shows it after editing. */
  #endLine() {
    if (!this.#enters.shift()) return;
    const [, ...afterPrompt] = this.#screen.lineAbove(1).split(PROMPT);
    const command = afterPrompt.join(PROMPT).trim();
    if (!command || /^exit\b/.test(command)) return;
    this.state.append("run", command);
    this.#offerRerun();
    this.navigator.update();
  }

  #lookForPrompt() {
    if (this.#enters.length || !this.#screen.lineAbove(0).endsWith(PROMPT)) return;
    const command = this.#commands.shift();
    if (command) return this.#type(`${command}\r`, false);
    if (!this.#isAtPrompt) this.#screen.copy();
    this.#isAtPrompt = true;
    this.#followState();
  }

  /** @param {boolean} isPaused */
  #setPaused(isPaused) {
    if (this.#machine) this.#machine.isPaused = isPaused;
    this.#followState();
  }

  /** Only commands run in slow motion: not the boot, and not typing. */
  #followState() {
    const machine = this.#machine;
    if (!machine || machine.isOver) return;
    machine.isSlow = this.state.get("slow") === "on" && this.#hasSpoken && !this.#isAtPrompt;
    if (machine.isPaused) this.#status.set("paused", "Paused. Resume, or type, to go on.");
    else if (this.#isAtPrompt) this.#status.set("ready", "At the prompt");
    else this.#status.set("busy", machine.isSlow ? "Running in slow motion…" : "Running…");
  }

  /** @param {number} status @param {string} [failure] */
  async #end(status, failure) {
    const machine = this.#machine;
    this.#viewer.finish({status});
    await this.#screen.drawn();
    if (machine !== this.#machine) return;
    this.#screen.copy();
    const problem = explainEnd({status, failure, log: this.#log, hasShell: this.#hasSpoken});
    this.#problem.textContent = problem;
    this.#status.set(problem ? "failed" : "done",
                     `${problem ? "Stopped" : "Powered off"}, with status ${status}`);
  }
}
