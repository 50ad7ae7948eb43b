// Puts each of the bill's faults beside its field.

import { patternsOf } from "./bill.js";
import { $, fill, h } from "./dom.js";
import { events, state } from "./state.js";

const HEADING = ["bill.title", "bill.summary", "bill.baseline", "bill.window"];

let current = [];

/** Show these faults in the editor. `places` gives the editor's index of each section that was scored. */
export function markFaults(faults, places) {
  current = faults.map(fault => located(fault, places));
  mark();
}

/** Return the faults as a list, in which each that has a field leads to it. */
export function faultList() {
  return h(
    "ul",
    {},
    current.map(fault => {
      const onclick = () => {
        unfold(fieldOf(fault));
        fieldOf(fault)?.querySelector(".value, input, select, textarea, summary")?.focus();
      };
      const hasField = fault.section || HEADING.includes(fault.key);
      const place = hasField
        ? ""
        : [fault.file, fault.key]
            .filter(Boolean)
            .map(part => `${part}: `)
            .join("");
      return h("li", {}, place + fault.message, " ", hasField && h("button", { class: "plain", onclick }, "Go to it"));
    }),
  );
}

/** A fault found in valuing names a program and a setting, and is laid at the last section that changes them. */
function located(fault, places) {
  const [, index, key = ""] = /^section\[(\d+)\]\.?(.*)/s.exec(fault.key ?? "") ?? [];
  if (index) return { ...fault, key, section: state.bill.section[places[index]] };
  const setting = state.bill.section.filter(section => fault.key in (section.set ?? {}));
  const naming = sections => sections.findLast(section => fault.program && patternsOf(section).includes(fault.program));
  const section = naming(setting) ?? setting.at(-1) ?? naming(state.bill.section);
  if (section) return { ...fault, key: `set.${fault.key}`, section };
  return { ...fault, key: fault.key === "--window" ? "bill.window" : (fault.key ?? "") };
}

/** Return the field with the longest key that the fault's key starts with, or else the section's card. */
function fieldOf({ key, section }) {
  const within = section ? $("#sections").children[state.bill.section.indexOf(section)] : $("#heading");
  const fields = [...(within?.querySelectorAll("[data-key]") ?? [])];
  const around = fields.filter(field => `${key.replaceAll("[", ".")}.`.startsWith(`${field.dataset.key}.`));
  const nearest = around.sort((a, b) => b.dataset.key.length - a.dataset.key.length)[0];
  return nearest ?? (section && within);
}

function unfold(element) {
  for (let fold = element?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

function mark() {
  for (const message of $("#editor").querySelectorAll(".fault")) fill(message);
  for (const control of $("#editor").querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  for (const fault of current) {
    const field = fieldOf(fault);
    if (!field) continue;
    field.querySelector(":scope > .fault").append(`${fault.message} `);
    field
      .querySelector(":scope > :is(input, select, textarea), :scope > .controls > .value")
      ?.setAttribute("aria-invalid", true);
    unfold(field);
  }
}

events.addEventListener("drawn", mark);
