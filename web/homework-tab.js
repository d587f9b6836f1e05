// The homework tab. It has a form for each command, whose fields are named after its flags.
import {HOMEWORK, checkHomework, homeworkOf} from "./address.js";
import {answer} from "./homework.js";
import {STATUS_CRASH} from "./machine.js";
import {Status, element, fieldsOf, messageOf, setField} from "./page.js";
import {embedViewer} from "./viewer/embed.js";

const STATUS_WRONG_ANSWER = 1;

/** @param {string} command */
function formOf(command) {
  return element(`${command}-form`, HTMLFormElement);
}

/** As a shell would need it. @param {string} word */
function quoted(word) {
  return /^[\w=:,.*/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A parameter that has no field is a flag all the same. @param {string[]} parameter */
function asOption([name, value]) {
  if (name === "options") return value;
  return quoted(`--${name}`) + (value ? `=${quoted(value)}` : "");
}

/** @param {HTMLFormElement} form */
function readForm(form) {
  const [subject, ...others] = fieldsOf(form);
  const filled = others.filter(field => field.value.trim());
  return new URLSearchParams([subject, ...filled].map(field => [field.name, field.value.trim()]));
}

/** @param {HTMLFormElement} form @param {URLSearchParams} state */
function fillForm(form, state) {
  const fields = fieldsOf(form), own = fields.map(field => field.name);
  const rest = [...state].filter(([name]) => name === "options" || !own.includes(name));
  for (const field of fields) {
    setField(field, field.name === "options" ? rest.map(asOption).join(" ")
      : state.get(field.name) ?? "");
  }
}

/** @param {HTMLFormElement} form @returns {import("./homework.js").Question} */
function questionIn(form) {
  const [[command, subject], ...rest] = readForm(form);
  return {command, subject, flags: rest.filter(([name]) => name !== "options"),
          options: rest.find(([name]) => name === "options")?.[1] ?? ""};
}

export class HomeworkTab {
  /** What it shows. A command with nothing after it is its form, not yet run. */
  state = new URLSearchParams({refs: ""});
  hasOpened = false;
  #work = new AbortController();
  #status = new Status("homework-status");
  #problem = element("homework-problem");
  #panels = element("homework-panels");
  #viewer = embedViewer(this.#panels, {onRunning() {}}); // The run is over in a moment.

  /** @param {import("./main.js").Navigator} navigator */
  constructor(navigator) {
    for (const command of HOMEWORK) {
      const form = formOf(command);
      const unasked = new URLSearchParams([[command, ""]]);
      element(`choose-${command}`).onchange = () => navigator.go(unasked);
      form.onsubmit = event => {
        event.preventDefault();
        navigator.go(readForm(form));
      };
      form.onkeydown = event => {
        const isInText = event.target instanceof HTMLTextAreaElement;
        if (!isInText || event.key !== "Enter" || event.shiftKey) return;
        event.preventDefault();
        form.requestSubmit();
      };
    }
    element("stop").onclick = () => {
      this.#work.abort();
      this.#finish("idle", "Stopped");
    };
  }

  /** @param {URLSearchParams} state */
  async open(state) {
    this.#work.abort();
    const {signal} = this.#work = new AbortController();
    const command = homeworkOf(state) ?? HOMEWORK[0];
    this.state = state;
    this.hasOpened = true;
    for (const each of HOMEWORK) formOf(each).hidden = each !== command;
    element(`choose-${command}`, HTMLInputElement).checked = true;
    element("result").hidden = this.#panels.hidden = true;
    this.#problem.textContent = "";
    if (String(state) === `${command}=`) {
      return this.#finish("idle", "Change the example to your own question, and run it.");
    }

    fillForm(formOf(command), state);
    element("stop").hidden = false;
    try {
      checkHomework(state);
      const question = questionIn(formOf(command));
      this.#show(await answer(question, this.#watcher(question), signal));
    } catch (error) {
      if (signal.aborted) return;
      this.#problem.textContent = messageOf(error);
      this.#finish("failed", "No answer");
    }
  }

  /**
   * @param {import("./homework.js").Question} question
   * @returns {import("./homework.js").Watcher}
   */
  #watcher(question) {
    return {
      onProgress: text => this.#status.set("busy", text),
      onTracedBoot: () => this.#viewer.start(question.subject),
      onTrace: ({kind, body}) => this.#viewer.receive(kind, body),
    };
  }

  /** @param {import("./homework.js").Answer} answer */
  #show({status, line, output, errors, table}) {
    if (status > STATUS_WRONG_ANSWER) {
      const hasPanicked = status === STATUS_CRASH && /^panic: /m.test(errors);
      const withoutUsage = errors.replace(/^usage: .*\n(?: .*\n)*/m, "").trim();
      this.#problem.textContent = (hasPanicked ? "The kernel panicked.\n" : "") + withoutUsage;
      return this.#finish("failed", "No answer");
    }
    element("line").textContent = line;
    element("notes").textContent = errors.trim();
    element("answer").textContent = output;
    element("result").hidden = false;
    if (table) {
      this.#panels.hidden = false;
      this.#viewer.finish({status, table});
    }
    this.#finish("done", "Answered");
  }

  /** @param {"idle" | "done" | "failed"} state @param {string} text */
  #finish(state, text) {
    element("stop").hidden = true;
    this.#status.set(state, text);
  }
}
