// Shows the view that the address names.

import { $, fill } from "./dom.js";
import { showEditor } from "./editor.js";
import { updateEstimate } from "./estimate.js";
import { showBundledBills } from "./files.js";
import { showProgram, showPrograms } from "./programs.js";
import "./questions.js";
import { events, readAddress, state } from "./state.js";

const VIEWS = new Map([
  ["programs", showPrograms],
  ["program", showProgram],
  ["open", showBundledBills],
  ["bill", () => Promise.all([showEditor(), updateEstimate()])],
]);

function notify(text) {
  fill($("#notice"), text).hidden = !text;
}

async function show({ detail }) {
  const view = VIEWS.has(state.view) ? state.view : "programs";
  const isFirst = !$("main > :not([hidden])");
  for (const name of VIEWS.keys()) $(`#${name}-view`).hidden = name !== view;
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.dataset.views.split(" ").includes(view) && "page");
  }
  notify(detail.isDamaged && "The link is damaged or cut short, so its bill could not be opened.");
  if (!isFirst) $(`#${view}-view h1`).focus();
  try {
    await VIEWS.get(view)();
  } catch (error) {
    notify(error.message);
  }
}

events.addEventListener("navigate", show);
addEventListener("popstate", readAddress);
readAddress();
