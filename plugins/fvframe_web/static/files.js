// Opens bills, and saves the bill's file, page, workbook and link.

import { ask, askOnce } from "./api.js";
import { leftOut, readyBill } from "./bill.js";
import { $, fill, h } from "./dom.js";
import { emptyBill, events, fromBase64, link, openBill, state, toBase64 } from "./state.js";

const LARGEST_FILE = 140_000; // bytes; in base 64 it fits the server's limit

export async function showBundledBills() {
  const { bills } = await askOnce("start");
  fill($("#open-fault"));
  fill(
    $("#bundled"),
    bills.map(bill =>
      h(
        "li",
        {},
        h("button", { class: "plain", onclick: () => open({ id: bill.id }) }, bill.title),
        h("p", { class: "quiet" }, bill.summary),
      ),
    ),
  );
}

async function open(asked, name = "") {
  try {
    openBill(await ask("open", asked));
  } catch (error) {
    fill($("#open-fault"), name && `${name}: `, error.message);
  }
}

async function openFile(event) {
  const [file] = event.target.files;
  if (!file) return;
  if (file.size > LARGEST_FILE)
    fill($("#open-fault"), `${file.name} is over this page's limit of ${LARGEST_FILE / 1000} kB.`);
  else await open({ content: toBase64(new Uint8Array(await file.arrayBuffer())) }, file.name);
  event.target.value = "";
}

async function download(format) {
  const { bill, places } = readyBill();
  if (!places.length) return fill($("#saved"), "There is nothing to download yet. Finish a section first.");
  const words = String(state.bill.bill.title ?? "")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu) ?? ["bill"];
  const name = `${words.join("-").slice(0, 60)}.${format}`;
  const omission = leftOut();
  fill($("#saved"), `Making ${name}…`);
  try {
    const { content } = await ask("download", { bill, format });
    const href = URL.createObjectURL(new Blob([fromBase64(content)], { type: "application/octet-stream" }));
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    fill($("#saved"), `Downloaded ${name}. `, h("b", {}, omission));
  } catch (error) {
    fill($("#saved"), `Nothing was downloaded. ${error.message}`);
  }
}

async function copyLink() {
  try {
    await navigator.clipboard.writeText(link());
    fill(
      $("#saved"),
      "The link is copied. It holds the whole bill, and opens whenever fvframe is running at this address.",
    );
  } catch {
    fill($("#saved"), "Copy the address at the top of the browser. It holds the whole bill.");
  }
}

for (const button of document.querySelectorAll("[data-format]")) {
  button.addEventListener("click", () => download(button.dataset.format));
}
$("#copy-link").addEventListener("click", copyLink);
$("#choose-file").addEventListener("click", () => $("#file").click());
$("#file").addEventListener("change", openFile);
$("#empty-bill").addEventListener("click", () => openBill(emptyBill()));
for (const name of ["edit", "navigate"]) events.addEventListener(name, () => fill($("#saved")));
