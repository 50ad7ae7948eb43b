// The baseline's programs: the list by agency, and each one's terms and working.

import { ask, askOnce } from "./api.js";
import { baseline, baselineName, setAction } from "./bill.js";
import { $, fill, grouped, h, report } from "./dom.js";
import { addSection } from "./editor.js";
import { state } from "./state.js";
import { dollars, percent } from "./values.js";

const KINDS = { direct: "Direct loans", guarantee: "Guarantees" };

const sum = amounts => amounts.reduce((total, amount) => total + amount, 0);
const kindOf = program => (program.is_outstanding ? "Loans already made" : KINDS[program.kind]);

export async function showPrograms() {
  fill($("#programs-summary"), "Valuing the programs…");
  const { programs, totals, notes } = await askOnce("programs", { baseline: baseline() });
  const years = totals.map(total => total.cohort).join(" and ");
  fill(
    $("#programs-summary"),
    `${baselineName(baseline())}: the loans and guarantees made in fiscal year ${years}, and their lifetime cost. `,
    "A negative cost is a saving. FCRA discounts at Treasury rates; fair value also prices market risk.",
  );
  const figure = (label, key) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, dollars(sum(totals.map(total => total[key])))));
  const agencies = grouped(programs, program => program.agency).sort(
    ([, a], [, b]) => subtotals(b)[0] - subtotals(a)[0],
  );
  fill(
    $("#programs-totals"),
    figure("New credit", "volume"),
    figure("FCRA cost", "fcra"),
    figure("Fair-value cost", "fair_value"),
  );
  fill($("#program-list"), $("#program-list").tHead, agencies.map(agencyRows));
  fill(
    $("#programs-notes"),
    notes.map(note => h("li", {}, note)),
  );
  search();
}

/** Return the volume and the two costs of the programs that are in totals. */
function subtotals(programs) {
  const counted = programs.filter(program => program.in_totals);
  return [each => each.volume, each => each.fcra.cost, each => each.fair_value.cost].map(part =>
    sum(counted.map(part)),
  );
}

function agencyRows([agency, programs]) {
  const cost = estimate => h("td", {}, dollars(estimate.cost), h("small", {}, percent(estimate.rate)));
  const rows = programs
    .sort((a, b) => b.in_totals - a.in_totals || b.volume - a.volume)
    .map(program =>
      h(
        "tr",
        { "data-words": `${program.name} ${agency} ${program.id} ${program.sector}`.toLowerCase() },
        h(
          "th",
          { scope: "row" },
          h("a", { href: `#view=program&program=${encodeURIComponent(program.id)}` }, program.name),
          h("small", {}, kindOf(program), !program.in_totals && ", not in the totals"),
        ),
        h("td", {}, dollars(program.volume)),
        cost(program.fcra),
        cost(program.fair_value),
      ),
    );
  const heading = h(
    "tr",
    { class: "agency" },
    h("th", { scope: "rowgroup" }, agency),
    subtotals(programs).map(amount => h("td", {}, dollars(amount))),
  );
  return h("tbody", {}, heading, rows);
}

function search() {
  const words = $("#find").value.toLowerCase().split(/\s+/);
  const rows = [...$("#program-list").querySelectorAll("[data-words]")];
  for (const row of rows) row.hidden = !words.every(word => row.dataset.words.includes(word));
  for (const agency of $("#program-list").tBodies) agency.hidden = !agency.querySelector("[data-words]:not([hidden])");
  $("#program-list").classList.toggle(
    "searched",
    rows.some(row => row.hidden),
  );
  fill($("#found"), `${rows.filter(row => !row.hidden).length} of ${rows.length} programs`);
}

export async function showProgram() {
  const id = state.program;
  fill($("#program-view h1"), "…");
  fill($("#program-details"));
  const { programs } = await askOnce("programs", { baseline: baseline() });
  const { form, sources, html } = await ask("program", { baseline: baseline(), id });
  if (id !== state.program) return;
  const program = programs.find(each => each.id === id);
  const start = (action, label) => {
    const onclick = () => {
      addSection(setAction({}, action, [id]));
      location.hash = "view=bill";
    };
    return h("button", { class: action === "change" && "primary", onclick }, label);
  };
  const terms = form
    .flatMap(table => table.fields)
    .filter(field => field.is_policy && sources[field.key] && !field.is_replaced);
  const working = report(html);
  working.querySelector("h1").remove();
  fill($("#program-view h1"), program.name);
  fill(
    $("#program-details"),
    h("p", { class: "quiet" }, `${program.agency}. ${kindOf(program)}, fiscal year ${program.cohort}.`),
    h(
      "p",
      { class: "row" },
      start("change", "Change it in your bill"),
      !program.is_outstanding && [start("end", "End it"), start("add", "Start a similar program")],
    ),
    h("h2", {}, "Main terms"),
    program.source && h("p", { class: "quiet" }, `Main source: ${program.source}.`),
    h(
      "table",
      { class: "listing sourced" },
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          ["Term", "Today", "Source"].map(name => h("th", { scope: "col" }, name)),
        ),
      ),
      h(
        "tbody",
        {},
        terms.map(field =>
          h(
            "tr",
            {},
            h("th", { scope: "row" }, field.label),
            h("td", {}, field.today),
            h("td", {}, sources[field.key]),
          ),
        ),
      ),
    ),
    h("h2", {}, "Its cost, and the working"),
    working,
  );
}

$("#find").addEventListener("input", search);
