// One section of the bill: what it does, to which programs, and when.

import { askOnce } from "./api.js";
import { actionOf, baseline, formQuestion, patternsOf, setAction, stillNeeded, titleOf } from "./bill.js";
import { field, fill, grouped, h, menu, textBox } from "./dom.js";
import { edited, events } from "./state.js";
import { termsOf } from "./terms.js";
import { asText, shareOf, shareText } from "./values.js";

const ACTIONS = [
  ["change", "Change a program's terms"],
  ["end", "End a program's lending"],
  ["add", "Start a new program"],
];
const NON_BREAKING_HYPHEN = "\u2011";
const KEYS = ["title", "notes", "programs", "from", "through", "share", "set", "end", "add"];

/** What a section had before its action was changed, in case the analyst changes back. */
const termsSetAside = new WeakMap();
const programSetAside = new WeakMap();
const folded = new WeakSet();

export const fold = section => folded.add(section);

/** Make a section's card. `programs` are the baseline's, and `buttons` move and remove it. */
export function cardOf(section, index, programs, buttons) {
  const write =
    (key, read = text => text.trim()) =>
    text => {
      section[key] = read(text);
      if (section[key] === "") delete section[key];
      edited();
    };
  const subject = h("div");
  const terms = h("div", { class: "terms" });
  const summary = h("summary");
  const needed = h("p", { class: "needed" });

  async function drawTerms() {
    const asked = (terms.dataset.asked = JSON.stringify(formQuestion(section)));
    const isChosen = section.add ? !stillNeeded(section) : patternsOf(section).some(Boolean);
    if (!isChosen || section.end) return fill(terms);
    const form = await askOnce("form", formQuestion(section)).catch(() => []); // the estimate reports the fault
    if (terms.dataset.asked !== asked) return;
    const focused = terms.contains(document.activeElement) && document.activeElement.closest("[data-key]")?.dataset.key;
    fill(terms, termsOf(section, form, drawTerms));
    if (focused) terms.querySelector(`[data-key="${CSS.escape(focused)}"] .value`)?.focus();
    events.dispatchEvent(new Event("drawn"));
  }

  function choose(action, patterns) {
    setAction(section, action, patterns);
    edited();
    drawTerms();
  }

  function drawSubject() {
    fill(
      subject,
      section.add ? newProgram(section, programs, drawTerms) : programMenus(section, programs, choose, drawSubject),
    );
  }

  function onAction(event) {
    const action = event.target.value;
    const patterns = section.add ? [similarTo(section)] : patternsOf(section);
    if (section.end) section.set = termsSetAside.get(section) ?? section.set;
    if (action === "end") {
      termsSetAside.set(section, section.set);
      section.set = {};
    }
    if (section.add) programSetAside.set(section, section.add);
    const needsOneProgram = section.add || action === "add";
    setAction(
      section,
      action,
      needsOneProgram && !programs.some(program => program.id === patterns[0]) ? [""] : patterns,
    );
    const earlier = programSetAside.get(section);
    if (action === "add" && earlier && ["", earlier.extends].includes(section.add.extends)) section.add = earlier;
    edited();
    drawSubject();
    drawTerms();
  }

  const card = h(
    "details",
    { class: "card", open: !folded.has(section), "data-key": "" },
    summary,
    field("title", "Section title", textBox(section.title, write("title"), { placeholder: `Section ${index + 1}` })),
    field("end", "What it does", menu(ACTIONS, actionOf(section), { onchange: onAction })),
    subject,
    h(
      "div",
      { class: "dates" },
      field("from", "Starts", textBox(section.from, write("from"), { placeholder: "At once" })),
      field("through", "Lasts through", textBox(section.through, write("through"), { placeholder: "No sunset" })),
      field(
        "share",
        "Share of lending",
        textBox(shareText(section.share), write("share", shareOf), { placeholder: "100%" }),
      ),
    ),
    h(
      "p",
      { class: "quiet" },
      "Give a fiscal year, or a date such as 2027-07-01. To phase it in, give shares such as 2028: 20%, 2029: 45%.",
    ),
    terms,
    Object.keys(section)
      .filter(key => !KEYS.includes(key))
      .map(key => field(key, key, textBox(asText(section[key]), write(key)), "Empty this box to remove the key.")),
    field("notes", "Notes", textBox(section.notes, write("notes"), { placeholder: "Such as the reason for a share" })),
    h("p", { class: "fault" }),
    needed,
    buttons,
  );

  card.addEventListener("toggle", () => (card.open ? folded.delete(section) : folded.add(section)));
  card.refresh = () => {
    fill(summary, h("b", {}, titleOf(section, index)), h("small", {}, inBrief(section, programs)));
    needed.textContent = stillNeeded(section) && `Not in the estimate yet. ${stillNeeded(section)}`;
  };
  card.refresh();
  drawSubject();
  drawTerms();
  return card;
}

const similarTo = section => String(section.add.extends ?? "").replace(`${baseline()}/`, "");

function programChoices(programs, chosen, { withPatterns }) {
  const choices = grouped(programs, program => program.agency).map(([agency, own]) => {
    const folder = own[0].id.split("/")[0];
    const inFolder = programs.filter(program => program.id.startsWith(`${folder}/`));
    const isWholeAgency =
      own.length > 1 && own.length === inFolder.length && own.every(program => inFolder.includes(program));
    const all = withPatterns && isWholeAgency ? [[`${folder}/*`, `All programs of the ${agency}`]] : [];
    return [agency, [...own.map(program => [program.id, nameOf(program, programs)]), ...all]];
  });
  if (withPatterns) choices.push(["Every agency", [["*", "All programs"]]]);
  const isListed = !chosen || choices.some(([, own]) => own.some(([id]) => id === chosen));
  return [["", "Choose a program…"], ...(isListed ? [] : [[chosen, asText(chosen)]]), ...choices];
}

/** A direct loan and a guarantee may have the same name. */
function nameOf(program, programs) {
  const isShared = programs.some(other => other !== program && other.name === program.name);
  return isShared ? `${program.name} (${program.kind})` : program.name;
}

function programMenus(section, programs, choose, redraw) {
  const chosen = () => menus.map(each => each.value);
  const onchange = () => choose(actionOf(section), chosen());
  const patterns = patternsOf(section).length ? patternsOf(section) : [""];
  const menus = patterns.map(pattern =>
    menu(programChoices(programs, pattern, { withPatterns: true }), pattern, { onchange }),
  );
  const onclick = event => {
    const subject = event.target.parentElement;
    choose(actionOf(section), [...chosen().filter(Boolean), ""]);
    redraw();
    [...subject.querySelectorAll("select")].at(-1).focus();
  };
  for (const other of menus.slice(1)) other.options[0].text = "No other program";
  return [
    menus.map((each, index) => field("programs", index ? "And program" : "Program", each)),
    h("button", { class: "plain", onclick }, "+ Another program"),
  ];
}

function newProgram(section, programs, drawTerms) {
  if (section.add.extends === undefined) {
    const written = typeof section.add === "string" ? `the file ${section.add}` : "the bill's own file";
    return h(
      "div",
      { "data-key": "add" },
      h("p", { class: "quiet" }, `The program is written in ${written}.`),
      h("p", { class: "fault" }),
    );
  }
  const onchange = event => {
    const id = event.target.value;
    section.add.extends = programs.some(program => program.id === id) ? `${baseline()}/${id}` : id;
    edited();
    drawTerms();
  };
  const rename = name => {
    section.add.program = { ...section.add.program, name: name.trim() || "New program" };
    edited();
  };
  const similar = menu(programChoices(programs, similarTo(section), { withPatterns: false }), similarTo(section), {
    onchange,
  });
  return [
    field(
      "add",
      "Similar program",
      similar,
      "The new program takes this one's terms, risks and volume, except as you change them below.",
    ),
    field("add.program.name", "Name of the new program", textBox(section.add.program?.name, rename)),
  ];
}

function inBrief(section, programs) {
  const named = id => programs.find(program => program.id === id)?.name ?? (id === "*" ? "all programs" : asText(id));
  const subject = section.add
    ? asText(section.add.program?.name ?? "a new program")
    : patternsOf(section).filter(Boolean).map(named).join(", ");
  const verb = { change: "Changes", end: "Ends", add: "Starts" }[actionOf(section)];
  const span = [section.from && `from ${section.from}`, section.through && `through ${section.through}`]
    .filter(Boolean)
    .join(" ");
  return stillNeeded(section)
    ? "Not finished"
    : [`${verb} ${subject}`, span.replaceAll("-", NON_BREAKING_HYPHEN)].filter(Boolean).join(", ");
}
