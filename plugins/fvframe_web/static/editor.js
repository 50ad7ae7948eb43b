// The bill's heading and its list of sections.

import { askOnce } from "./api.js";
import { baseline, baselineName, titleOf } from "./bill.js";
import { $, field, fill, h, menu, textBox } from "./dom.js";
import { cardOf, fold } from "./section.js";
import { edited, events, state } from "./state.js";

let drawnBill = null;
let programs = [];
let justAdded = null;

/** Show the bill. The sections of one that was just opened start folded, so that the whole of it is in sight. */
export async function showEditor() {
  if (drawnBill !== state.bill) {
    drawnBill = state.bill;
    if (state.bill.section.length > 1) state.bill.section.filter(section => section !== justAdded).forEach(fold);
    fill($("#removed"));
    fill($("#sections"));
    fill($("#heading"));
    $("#add-section").disabled = true;
    drawHeading(await askOnce("start"));
  }
  await loadPrograms();
  focusOnNewSection();
}

async function loadPrograms() {
  const asked = baseline();
  $("#add-section").disabled = true;
  const listing = await askOnce("programs", { baseline: asked }).catch(() => ({ programs: [] })); // the estimate reports it
  if (asked !== baseline()) return;
  programs = listing.programs;
  $("#add-section").disabled = false;
  drawSections();
}

function drawHeading({ baselines, folder }) {
  const heading = state.bill.bill;
  const write = key => text => {
    heading[key] = text.trim();
    if (!heading[key]) delete heading[key];
    edited();
  };
  const onchange = event => {
    write("baseline")(event.target.value);
    loadPrograms();
  };
  const ids = [...new Set(["current-law", ...baselines, baseline()])];
  const suggestions = h(
    "datalist",
    { id: "baselines" },
    ids.map(id => h("option", { value: id }, baselineName(id))),
  );
  const chooser = folder
    ? h("input", { type: "text", list: "baselines", value: baseline(), onchange })
    : menu(
        ids.map(id => [id, baselineName(id)]),
        baseline(),
        { onchange },
      );
  const summary = h(
    "textarea",
    { rows: 3, oninput: event => write("summary")(event.target.value) },
    String(heading.summary ?? ""),
  );
  fill(
    $("#heading"),
    field("bill.title", "Bill title", textBox(heading.title, write("title"))),
    h(
      "details",
      {},
      h("summary", {}, "Summary, baseline and years"),
      field("bill.summary", "Summary", summary),
      field(
        "bill.baseline",
        "Measured against",
        chooser,
        folder && `A bundled baseline, or a file or folder in ${folder}.`,
      ),
      suggestions,
      field(
        "bill.window",
        "Fiscal years",
        textBox(heading.window, write("window"), { placeholder: "The baseline's ten" }),
        "As in 2027:2036.",
      ),
    ),
  );
}

export function drawSections() {
  const sections = state.bill.section;
  fill(
    $("#sections"),
    sections.map((section, index) => {
      const button = (name, label, onclick, disabled) =>
        h("button", { class: "plain", name, onclick, disabled }, label);
      const buttons = h(
        "p",
        { class: "row moves" },
        button("up", "Move up", () => move(index, index - 1, "up"), index === 0),
        button("down", "Move down", () => move(index, index + 1, "down"), index === sections.length - 1),
        button("remove", "Remove", () => remove(index), false),
      );
      return cardOf(section, index, programs, buttons);
    }),
  );
  events.dispatchEvent(new Event("drawn"));
}

/** Draw the sections after a change to their list, and give the keyboard's focus to a part of one. */
function rearranged(index, selector) {
  drawSections();
  edited();
  const card = $("#sections").children[index];
  (card?.querySelector(`${selector}:not(:disabled)`) ?? card?.querySelector("summary"))?.focus();
}

function move(from, to, name) {
  state.bill.section.splice(to, 0, ...state.bill.section.splice(from, 1));
  rearranged(to, `[name=${name}]`);
}

function remove(index) {
  const [section] = state.bill.section.splice(index, 1);
  const onclick = () => {
    state.bill.section.splice(index, 0, section);
    fill($("#removed"));
    rearranged(index, "summary");
  };
  rearranged(-1, "");
  fill(
    $("#removed"),
    `Removed “${titleOf(section, index)}”.`,
    h("button", { class: "plain", onclick }, "Undo"),
  ).lastChild.focus();
}

/** Add a section at the end, and fold the others. */
export function addSection(section) {
  state.bill.section.forEach(fold);
  state.bill.section.push(section);
  justAdded = section;
  edited();
}

function focusOnNewSection() {
  $("#sections").children[state.bill.section.indexOf(justAdded)]?.querySelector("input").focus();
  justAdded = null;
}

$("#add-section").addEventListener("click", () => {
  addSection({ programs: "" });
  drawSections();
  focusOnNewSection();
});
events.addEventListener("edit", () => [...$("#sections").children].forEach(card => card.refresh()));
