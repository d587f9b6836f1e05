// Small helpers for the document. Whatever they show, they show as text.

/**
 * @template {HTMLElement} [Kind=HTMLElement]
 * @param {string} id
 * @param {new () => Kind} [kind]
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof (kind ?? HTMLElement))) throw new Error(`index.html has no ${id}`);
  return /** @type {Kind} */ (found);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** A form's named controls. @param {HTMLFormElement} form */
export function fieldsOf(form) {
  const fields = /** @type {NodeListOf<HTMLInputElement | HTMLSelectElement>} */ (
    form.querySelectorAll("input[name], select[name], textarea[name]"));
  return [...fields];
}

/**
 * A menu gains a value that it lacks, so that a link's mistake is refused and not hidden.
 * @param {HTMLInputElement | HTMLSelectElement} field
 * @param {string} value
 */
export function setField(field, value) {
  if (field instanceof HTMLSelectElement) offer(field, [value]);
  // A field of one line would drop the line breaks, and so run two words together.
  field.value = field instanceof HTMLInputElement ? value.replace(/[\r\n]+/g, " ") : value;
}

/** @param {HTMLSelectElement} menu @param {string[]} values */
export function offer(menu, values) {
  const offered = [...menu.options].map(option => option.value);
  menu.append(...values.filter(value => !offered.includes(value)).map(value => new Option(value)));
}

/** Says what a tab is doing, in words and as a state for the style sheet. */
export class Status {
  /** @param {string} id */
  constructor(id) {
    this.line = element(id);
  }

  /**
   * @param {"idle" | "busy" | "ready" | "paused" | "done" | "failed"} state
   * @param {string} text
   */
  set(state, text) {
    this.line.dataset.state = state;
    if (this.line.textContent !== text) this.line.textContent = text;
  }
}
