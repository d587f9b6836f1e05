// The page's state, as the parameters of its address. docs/web.md lists them.

export const HOMEWORK = ["refs", "compare", "translate"];
export const PACES = ["slow", "step"];
const SWITCHES = ["panels", ...PACES];
const TERMINAL_PARAMETERS = ["run", "mem", "frames", "policy", "preset", "set", ...SWITCHES];
const REPEATABLE = ["run", "set"];
const LEAST_MEMORY = 4, MOST_MEMORY = 1024;
// The page needs these as it sets them.
const OWN_OPTIONS = ["link", "tty", "trace"];
// Mail, course systems and the like add these to the links that they pass on.
const TRACKING = /^(utm_\w+|fbclid|gclid)$/;

/** @param {string} query */
export function readAddress(query) {
  return new URLSearchParams(
    [...new URLSearchParams(query)].filter(([name]) => !TRACKING.test(name)));
}

/** The command that the homework box is asked for, if it is. @param {URLSearchParams} state */
export function homeworkOf(state) {
  return HOMEWORK.find(command => state.has(command));
}

/** @param {URLSearchParams} state */
function checkRepeats(state) {
  for (const name of state.keys()) {
    if (state.getAll(name).length > 1 && !REPEATABLE.includes(name)) {
      throw new Error(`The link gives ${name} more than once.`);
    }
  }
}

/** The launcher checks the rest. @param {URLSearchParams} state */
export function checkHomework(state) {
  const asked = ["run", ...HOMEWORK].filter(name => state.has(name));
  if (asked.length > 1) throw new Error(`A link can have only one of ${asked.join(" and ")}.`);
  checkRepeats(state);
}

/** The kernel checks the rest. @param {URLSearchParams} state */
export function checkTerminal(state) {
  checkRepeats(state);
  for (const [name, value] of state) {
    if (!TERMINAL_PARAMETERS.includes(name)) {
      throw new Error(`The link has an unknown parameter, “${name}”. The terminal takes `
        + `${TERMINAL_PARAMETERS.join(", ")}; homework takes one of ${HOMEWORK.join(", ")}.`);
    }
    if (/\p{Cc}/u.test(name === "run" ? value.replace(/\r?\n/g, "") : value)) {
      throw new Error(`${name} holds a control character, which is not text.`);
    }
    const isInRange = /^\d+$/.test(value) && +value >= LEAST_MEMORY && +value <= MOST_MEMORY;
    if (name === "mem" && value && !isInRange) {
      throw new Error(`mem=${value} is not valid: RAM is a number of MiB, from ${LEAST_MEMORY} to `
        + `${MOST_MEMORY}.`);
    }
    if (SWITCHES.includes(name) && value !== "on" && value !== "off") {
      throw new Error(`${name}=${value} is not valid: give on or off.`);
    }
    if (PACES.includes(name) && value === "on" && state.get("panels") === "off") {
      throw new Error(`${name}=on needs the panels, so it cannot go with panels=off.`);
    }
  }
  for (const setting of otherOptions(state)) {
    if (!setting.includes("=")) {
      throw new Error(`“${setting}” is not a boot option: expected KEY=VALUE, as in audit=on.`);
    }
    if (OWN_OPTIONS.includes(setting.split("=")[0])) {
      throw new Error(`${setting} cannot be set: the page sets ${OWN_OPTIONS.join(", ")} itself.`);
    }
  }
}

/** @param {URLSearchParams} state */
export function otherOptions(state) {
  return state.getAll("set").flatMap(value => value.split(" ")).filter(Boolean);
}

/** @param {URLSearchParams} state */
export function commandsOf(state) {
  return state.getAll("run").flatMap(value => value.split(/\r?\n/)).filter(line => line.trim());
}
