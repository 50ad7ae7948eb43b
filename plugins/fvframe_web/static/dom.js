// Makes elements. Text is always set as text, so nothing that a user types is read as HTML.

export const $ = selector => document.querySelector(selector);

/** Make an element. An attribute such as `onclick` is a listener, and one that is false or undefined is left out. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

/** Replace an element's children. Lists are flattened, and empty ones are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

/** Make an element of a report's HTML, in which the server has escaped all text. */
export function report(html) {
  const element = h("div");
  element.innerHTML = html;
  return element;
}

/** Make a menu. Each choice is [value, label], or [heading, choices] for a group. */
export function menu(choices, chosen, attributes = {}) {
  const option = ([value, label]) => {
    if (Array.isArray(label)) return h("optgroup", { label: value }, label.map(option));
    return h("option", { value, selected: value === chosen }, label);
  };
  return h("select", attributes, choices.map(option));
}

let lastId = 0;
export const newId = () => `id-${++lastId}`;

/** Make a labelled control with a place for its fault. `key` is the bill's key that it edits. */
export function field(key, label, control, hint = "") {
  const id = (control.id = newId());
  control.setAttribute("aria-describedby", `${id}-hint ${id}-fault`);
  return h(
    "div",
    { class: "field", "data-key": key },
    h("label", { for: id }, label),
    control,
    hint && h("small", { id: `${id}-hint` }, hint),
    h("p", { class: "fault", id: `${id}-fault` }),
  );
}

/** Make a box for text, which reports each edit. */
export function textBox(value, onEdit, attributes = {}) {
  const oninput = event => onEdit(event.target.value);
  return h("input", { type: "text", autocomplete: "off", value: String(value ?? ""), oninput, ...attributes });
}

/** Group items into [name, items] pairs, in the order of their names. */
export function grouped(items, nameOf) {
  const names = [...new Set(items.map(nameOf))].sort();
  return names.map(name => [name, items.filter(item => nameOf(item) === name)]);
}
