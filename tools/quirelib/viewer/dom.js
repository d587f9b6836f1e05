// Making the page. Strings become text nodes: nothing from a trace is ever parsed as HTML.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean>} attributes One that is false is left out.
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== false) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** Leaves the same text alone, so that it can be selected. @type {(to: Node, s: string) => void} */
export const setText = (node, text) => {
  if (node.textContent !== text) node.textContent = text;
};

/** @type {(id: string, description: string) => HTMLCanvasElement} */
export const picture = (id, description) =>
  element("canvas", {id, role: "img", "aria-label": description});

/**
 * A box whose title folds it away, to leave room for the ones that a lecture is about.
 * @param {Node | string} title
 * @param {(Node | string)[]} beside What follows the title on its line.
 * @param {Node[]} contents
 */
export function panel(title, beside, ...contents) {
  const button = element("button", {class: "fold", "aria-expanded": true}, title);
  const section = element("section", {},
    element("div", {class: "heading"}, element("h2", {}, button), ...beside), ...contents);
  button.onclick = () =>
    button.setAttribute("aria-expanded", String(!section.classList.toggle("folded")));
  return section;
}

/**
 * Gives a menu these choices. Its choice stays if it is among them.
 * @param {HTMLSelectElement} menu
 * @param {[value: string, text: string][]} choices
 */
export function offer(menu, choices) {
  const chosen = menu.value, offered = Array.from(menu.options, each => [each.value, each.text]);
  if (JSON.stringify(offered) === JSON.stringify(choices)) return;
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  if (choices.some(([value]) => value === chosen)) menu.value = chosen;
}

/** What a panel says in place of data. @type {(what: string) => string} */
export const lacking = what =>
  `This trace lacks ${what}: the Quire that made it did not record them.`;
