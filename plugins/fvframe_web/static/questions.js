// The two slower questions about a bill: the value that breaks even, and how sure the estimate is.

import { askOnce } from "./api.js";
import { allFields, formQuestion, leftOut, readyBill, titleOf } from "./bill.js";
import { $, field, fill, h, menu, report, textBox } from "./dom.js";
import { drawSections } from "./editor.js";
import { Panel } from "./panel.js";
import { edited, events, state } from "./state.js";
import { inWords } from "./values.js";

const BASES = [
  ["fcra", "FCRA"],
  ["fair_value", "Fair value"],
];

const tabs = [...document.querySelectorAll("[data-panel]")];
const breakEven = new Panel();
const sureness = new Panel();
const termMenu = h("select");
const basisMenu = menu(BASES, "fcra");
const targetBox = textBox("$0", () => {});
let shownBill = null;

function showTab(name) {
  for (const tab of tabs) {
    tab.setAttribute("aria-pressed", tab.dataset.panel === name);
    $(`#${tab.dataset.panel}`).hidden = tab.dataset.panel !== name;
  }
  listTerms();
}

/** Offer each section's main numbers and any others that it sets. At first a fee is chosen. */
async function listTerms() {
  if ($("#break-even").hidden) return;
  const { bill, places } = readyBill();
  const forms = await Promise.all(
    bill.section.map(section => (section.end ? [] : askOnce("form", formQuestion(section)).catch(() => []))),
  );
  const terms = bill.section.map((section, index) =>
    allFields(forms[index])
      .map(term => {
        const isSet = term.key in (section.set ?? {});
        const raisesEachGroup = term.is_by_group && !isSet;
        return { ...term, isSet, value: `${index + 1} ${term.key}${raisesEachGroup ? "+=" : ""}` };
      })
      .filter(term => ["rate", "number"].includes(term.kind) && (term.is_policy || term.isSet)),
  );
  const fees = terms.flat().filter(term => term.component === "fees");
  const chosen =
    terms.flat().find(term => term.value === termMenu.value) ?? fees.findLast(term => term.isSet) ?? fees[0];
  const groups = terms.map((own, index) => [
    titleOf(bill.section[index], places[index]),
    own.map(term => [term.value, `${term.label} (${bill.section[index].title})`]),
  ]);
  fill(termMenu, [
    ...menu(
      groups.filter(([, own]) => own.length),
      chosen?.value,
    ).children,
  ]);
  if (chosen) termMenu.value = chosen.value;
}

/** Ask a question about the bill as it stands, and show what `contentOf` makes of the answer. */
async function run(panel, question, asked, words, contentOf) {
  const { bill, places } = readyBill();
  if (!places.length) return panel.say("empty", "Finish a section of the bill first.");
  panel.show();
  try {
    const answer = await panel.ask(question, { bill, ...asked }, words, { mayStop: true });
    if (!answer) return;
    panel.show(contentOf(answer, places));
    panel.say("current", "Up to date. ", h("b", {}, leftOut()));
  } catch (error) {
    panel.say(
      "stale",
      h("b", {}, "There is no answer."),
      h(
        "ul",
        {},
        error.faults.map(fault => h("li", {}, fault.message)),
      ),
    );
  }
}

function findValue() {
  const [, number, key] = /^(\d+) (.*)/.exec(termMenu.value) ?? [];
  if (!key) return breakEven.say("empty", "Add a section that changes or starts a program first.");
  const asked = { section: Number(number), key, basis: basisMenu.value, target: targetBox.value };
  const label = termMenu.selectedOptions[0].text;
  run(breakEven, "solve", asked, "Searching for the value…", ({ html, written, caveats }, places) => {
    const onclick = () => {
      const section = state.bill.section[places[number - 1]];
      section.set = { ...section.set, [key.replace("+=", "")]: written };
      drawSections();
      edited();
      showTab("estimate");
      tabs[0].focus();
    };
    return [
      h(
        "div",
        { class: "found" },
        h("p", {}, label, h("b", {}, inWords(written))),
        h("button", { onclick }, "Use this value in the bill"),
      ),
      h(
        "ul",
        { class: "quiet" },
        caveats.map(text => h("li", {}, text)),
      ),
      h("p", { class: "quiet" }, "At that value, the estimate would be as follows."),
      report(html),
    ];
  });
}

function testAssumptions() {
  run(sureness, "sensitivity", {}, "Moving each assumption in turn…", ({ html }) => report(html));
}

events.addEventListener("edit", () => {
  for (const panel of [breakEven, sureness]) {
    const wasAsked = panel.hasAnswer || panel.element.dataset.state === "working";
    panel.cancel();
    panel.answer.querySelector(".found button")?.remove();
    if (wasAsked) panel.say("stale", h("b", {}, "Out of date. The bill has changed, so ask again."));
  }
  listTerms();
});

events.addEventListener("navigate", () => {
  if (shownBill === state.bill) return;
  shownBill = state.bill;
  for (const panel of [breakEven, sureness]) panel.clear();
  fill(termMenu);
  showTab("estimate");
});

fill(
  $("#break-even"),
  h(
    "p",
    { class: "quiet" },
    "Find the value of one term at which the whole bill's outlays come to zero, or to another amount.",
  ),
  h(
    "div",
    { class: "question" },
    field("", "Term to find", termMenu),
    field("", "Basis", basisMenu),
    field("", "Total outlays", targetBox),
  ),
  h("p", { class: "row" }, h("button", { class: "primary", onclick: findValue }, "Find the value")),
  breakEven.element,
);
fill(
  $("#sureness"),
  h(
    "p",
    { class: "quiet" },
    "Move each assumption behind this bill down and up, one at a time, and see how far the estimate moves. It may take a minute.",
  ),
  h("p", { class: "row" }, h("button", { class: "primary", onclick: testAssumptions }, "Test the assumptions")),
  sureness.element,
);
$("#break-even").addEventListener("input", () => breakEven.clear());
for (const tab of tabs) tab.addEventListener("click", () => showTab(tab.dataset.panel));
