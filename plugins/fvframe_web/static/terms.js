// The terms of one section. The server describes each field, so nothing here knows any model.

import { allFields } from "./bill.js";
import { h, menu, newId, textBox } from "./dom.js";
import { edited } from "./state.js";
import { OPERATIONS, asText, partsOf, unitOf, valueOf } from "./values.js";

/** Make the form: the terms that bills change, any others that this section sets, and a menu of the rest. */
export function termsOf(section, form, onNewMethod) {
  const set = (section.set ??= {});
  const fields = form.flatMap(table => table.fields);
  const known = new Set(allFields(form).map(field => field.key));
  const unknown = Object.keys(set)
    .filter(key => !known.has(key))
    .map(key => ({ key, label: key, kind: "text", today: "", help: "", entries: [] }));
  const shown = [
    ...fields.filter(field => field.is_policy),
    ...fields.filter(field => !field.is_policy && isSet(set, field)),
    ...unknown,
  ];
  const rows = h(
    "div",
    {},
    shown.map(field => rowOf(set, field)),
  );
  rows.addEventListener("change", event => event.target.closest('[data-key="set.valuation.method"]') && onNewMethod());

  const others = form
    .map(table => [
      table.title,
      table.fields.filter(field => !shown.includes(field)).map(field => [field.key, field.label]),
    ])
    .filter(([, choices]) => choices.length);
  const another = menu([["", "Other terms…"], ...others], "", { "aria-label": "Another term" });
  const onclick = () => {
    const field = fields.find(each => each.key === another.value);
    if (!field) return another.focus();
    another.selectedOptions[0].remove();
    another.value = "";
    rows.appendChild(rowOf(set, field)).querySelector("summary, .value").focus();
  };
  return [
    h("p", { class: "quiet" }, "Leave a term empty to keep it. Type a rate in percent, or as in 25 bp."),
    rows,
    others.length > 0 && h("p", { class: "row another" }, another, h("button", { onclick }, "Show")),
  ];
}

const isSet = (set, field) => field.key in set || field.entries.some(entry => isSet(set, entry));

function rowOf(set, field) {
  if (!field.entries.length) return termOf(set, field);
  const table = h("details", { class: "entries", open: isSet(set, field) }, h("summary", {}, field.label));
  const fillOnce = () => {
    if (table.childElementCount > 1) return;
    table.append(
      ...field.entries.map(entry => rowOf(set, entry)),
      termOf(set, { ...field, label: "All of them at once", today: "" }),
    );
  };
  if (table.open) fillOnce();
  table.addEventListener("toggle", fillOnce);
  return table;
}

function termOf(set, field) {
  const id = newId();
  const change = value => {
    if (value === undefined) delete set[field.key];
    else set[field.key] = value;
    row.classList.toggle("changed", field.key in set);
    edited();
  };
  const attributes = { id, class: "value", "aria-describedby": `${id}-today ${id}-fault` };
  const controls = { choice: choiceOf, rate: numberOf, number: numberOf }[field.kind] ?? textOf;
  const inFile = field.written ? `${field.key} = ${asText(field.written)}` : field.key;
  const help = h(
    "p",
    { class: "help", hidden: true },
    field.help.replaceAll("`", ""),
    " In a file: ",
    h("code", {}, inFile),
  );
  const onclick = event => event.target.setAttribute("aria-expanded", !help.toggleAttribute("hidden"));
  const row = h(
    "div",
    { class: field.key in set ? "term changed" : "term", "data-key": `set.${field.key}` },
    h(
      "div",
      {},
      h("label", { for: id }, field.label),
      field.help &&
        h("button", { class: "about", "aria-label": `About ${field.label}`, "aria-expanded": "false", onclick }, "?"),
      h(
        "small",
        { id: `${id}-today` },
        field.today && `Today: ${field.today}`,
        field.today && field.is_default && " (the default)",
      ),
    ),
    h("div", { class: "controls" }, controls(field, set[field.key], change, attributes)),
    help,
    h("p", { class: "fault", id: `${id}-fault` }),
  );
  return row;
}

function numberOf(field, value, change, attributes) {
  const [chosen, text] = value === undefined ? [field.is_by_group ? "+=" : "", ""] : partsOf(field.kind, value);
  const unit = h("span", { class: "unit" }, unitOf(field, chosen, text));
  const onchange = () => {
    if (/^\s*[-+*]=/.test(box.value)) [operation.value, box.value] = partsOf("number", box.value.trim()); // as a file writes it
    unit.textContent = unitOf(field, operation.value, box.value);
    change(valueOf(field.kind, operation.value, box.value));
  };
  const operation = menu(OPERATIONS, chosen, { "aria-label": `How to change ${field.label}`, onchange });
  const box = textBox(text, onchange, attributes);
  return [operation, box, unit];
}

function choiceOf(field, value, change, attributes) {
  const choices = [[undefined, "No change"], ...field.choices];
  if (!choices.some(([choice]) => asText(choice) === asText(value))) choices.push([value, asText(value)]);
  const onchange = event => change(choices[event.target.selectedIndex][0]);
  return menu(
    choices.map(([choice, label]) => [asText(choice), label]),
    asText(value),
    { ...attributes, onchange },
  );
}

function textOf(field, value, change, attributes) {
  const onEdit = text => change(text.trim() || undefined);
  return textBox(asText(value), onEdit, { ...attributes, placeholder: asText(field.written ?? "") });
}
