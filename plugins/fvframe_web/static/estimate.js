// Keeps the estimate in step with the bill.

import { leftOut, readyBill } from "./bill.js";
import { $, fill, h, report } from "./dom.js";
import { faultList, markFaults } from "./faults.js";
import { Panel } from "./panel.js";
import { events, state } from "./state.js";
import { dollars } from "./values.js";

const PAUSE_IN_TYPING = 250; // milliseconds

const panel = new Panel();
let timer;
let shownBill = null;
let asked = "";
let totals = "";

/** Score the bill, unless what is shown is already its estimate. */
export function updateEstimate(delay = 0) {
  const { bill, places } = readyBill();
  const question = JSON.stringify([bill, places, leftOut()]);
  if (shownBill === state.bill && asked === question) return;
  if (shownBill !== state.bill || !places.length) {
    totals = "";
    panel.show();
    markFaults([], []);
  }
  [shownBill, asked] = [state.bill, question];
  clearTimeout(timer);
  panel.cancel();
  if (!places.length) {
    panel.say(
      "empty",
      h("h2", {}, "The estimate will appear here"),
      "Add a section, choose a program, and change one of its terms.",
    );
    return showTotal("");
  }
  panel.say("working", "Working out the estimate…");
  showTotal("Working out the estimate…");
  timer = setTimeout(() => score(bill, places), delay);
}

async function score(bill, places) {
  try {
    const answer = await panel.ask("score", { bill }, "Working out the estimate…");
    if (!answer) return;
    totals = `FCRA outlays ${dollars(answer.fcra, "+")}\nFair-value outlays ${dollars(answer.fair_value, "+")}`;
    markFaults([], places);
    panel.show(report(answer.html));
    panel.say("current", "Up to date. ", h("b", {}, leftOut()));
    showTotal(totals);
  } catch (error) {
    markFaults(error.faults, places);
    const verdict = panel.hasAnswer
      ? "Out of date. The estimate below is from before your last change."
      : "The bill cannot be scored yet.";
    panel.say("stale", h("b", {}, verdict), faultList());
    showTotal(panel.hasAnswer ? `Out of date. ${totals}` : verdict);
  }
}

/** On a phone the estimate is below the form, so its totals stay at the foot of the screen. */
function showTotal(text) {
  fill($("#running-total"), text).hidden = !text;
}

$("#estimate").append(panel.element);
$("#running-total").addEventListener("click", () => {
  $("#results").focus();
  $("#results").scrollIntoView();
});
events.addEventListener("edit", () => updateEstimate(PAUSE_IN_TYPING));
