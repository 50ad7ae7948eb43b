// What the parts of the page need to know about the bill. It is laid out as its file is.

import { isTable, state } from "./state.js";

export const baseline = () => state.bill.bill.baseline || "current-law";

/** Name a bundled baseline, such as baseline-2026-02. Any other goes by its id. */
export function baselineName(id) {
  if (id === "current-law") return "Current law";
  const [, year, month] = /^baseline-(\d{4})-(\d\d)$/.exec(id) ?? [];
  if (!year) return String(id);
  return `CBO's baseline of ${new Date(year, month - 1).toLocaleString("en-US", { month: "long", year: "numeric" })}`;
}

export function actionOf(section) {
  if (section.add) return "add";
  return section.end ? "end" : "change";
}

/** Return a section's programs as a list. One that names none reaches them all, and "" is one still to be chosen. */
export const patternsOf = section => [section.programs ?? "*"].flat();

export const titleOf = (section, index) => String(section.title || `Section ${index + 1}`);

/** Say what a section still needs before it can be scored, or return "" if it is ready. */
export function stillNeeded(section) {
  if (section.add) return isTable(section.add) && section.add.extends === "" ? "Choose a similar program." : "";
  if (!patternsOf(section).some(Boolean)) return "Choose a program.";
  return section.end || Object.keys(section.set ?? {}).length ? "" : "Change at least one term.";
}

/** Return the bill with only the sections that are ready, and the place of each of those in the editor. */
export function readyBill() {
  const places = [...state.bill.section.keys()].filter(index => !stillNeeded(state.bill.section[index]));
  const section = places.map(index => {
    const own = { ...state.bill.section[index], title: titleOf(state.bill.section[index], index) };
    if (Array.isArray(own.programs)) own.programs = oneOrMany(own.programs.filter(Boolean));
    return own;
  });
  return { bill: { ...state.bill, section }, places };
}

export const oneOrMany = list => (list.length === 1 ? list[0] : list);

/** Say which sections are left out of the estimate and the downloads, or return "" if none is. */
export function leftOut() {
  const titles = state.bill.section.flatMap((section, index) =>
    stillNeeded(section) ? [titleOf(section, index)] : [],
  );
  return titles.length ? `Left out until finished: ${titles.join("; ")}.` : "";
}

/** Give a section an action and its programs. A new program starts from the first of them. */
export function setAction(section, action, patterns) {
  const name = section.add?.program?.name ?? "New program";
  for (const key of ["add", "end", "programs"]) delete section[key];
  if (action === "add") section.add = { extends: patterns[0] && `${baseline()}/${patterns[0]}`, program: { name } };
  else section.programs = oneOrMany(patterns);
  if (action === "end") section.end = true;
  return section;
}

/** Return the question whose answer is a section's form. */
export function formQuestion(section) {
  const subject = section.add ? { add: section.add } : { programs: patternsOf(section).filter(Boolean) };
  return { baseline: baseline(), method: section.set?.["valuation.method"], ...subject };
}

/** Return every field of a form, with the entries of its tables. An entry's label starts with its table's. */
export function allFields(form) {
  const within = (field, above) => {
    const label = above ? `${above}: ${field.label}` : field.label;
    return [{ ...field, label }, ...field.entries.flatMap(entry => within(entry, label))];
  };
  return form.flatMap(table => table.fields).flatMap(field => within(field, ""));
}
