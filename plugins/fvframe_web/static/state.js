// The bill and the view. Both are in the address, so a reload or a link opens them again.
// Each entry of the browser's history names a draft, and a draft's newest edit is kept for the tab.
// So the back button changes the view, or returns to an earlier bill, and never undoes an edit.

export const emptyBill = () => ({ bill: {}, section: [] });
export const state = { bill: null, view: "programs", program: "" };

/** It sends "navigate" when the view or the whole bill is another, and "edit" when the bill changes. */
export const events = new EventTarget();

const LAST_EDITED = "last-edited";
let draft = "";

/** Read the address, as at the start or after a link or the back button. */
export function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const named = history.state?.draft;
  let isDamaged = false;
  if (named ? named !== draft : address.has("bill") || !draft) {
    const linked = address.has("bill") ? decode(address.get("bill")) : stored("localStorage", LAST_EDITED);
    isDamaged = address.has("bill") && !linked;
    draft = named ?? crypto.randomUUID();
    state.bill = stored("sessionStorage", draft) ?? linked ?? emptyBill();
  }
  state.view = address.get("view") ?? "programs";
  state.program = address.get("program") ?? "";
  writeAddress();
  events.dispatchEvent(new CustomEvent("navigate", { detail: { isDamaged } }));
}

/** Make this the bill, as a new entry of the history. */
export function openBill(bill) {
  history.pushState(null, "", `#view=bill&bill=${encode(bill)}`);
  readAddress();
}

/** Record that the bill has changed. */
export function edited() {
  const text = JSON.stringify(state.bill);
  quietly(() => sessionStorage.setItem(draft, text));
  quietly(() => localStorage.setItem(LAST_EDITED, text));
  writeAddress();
  events.dispatchEvent(new Event("edit"));
}

export function link() {
  const program = state.program && `&program=${encodeURIComponent(state.program)}`;
  return `${location.origin}/#view=${encodeURIComponent(state.view)}${program}&bill=${encode(state.bill)}`;
}

const writeAddress = () => quietly(() => history.replaceState({ draft }, "", link()));
const stored = (storage, key) => quietly(() => checked(JSON.parse(window[storage].getItem(key))));

export const toBase64 = bytes => btoa(Array.from(bytes, byte => String.fromCharCode(byte)).join(""));
export const fromBase64 = text => Uint8Array.from(atob(text), character => character.charCodeAt(0));

function encode(bill) {
  const text = toBase64(new TextEncoder().encode(JSON.stringify(bill)));
  return text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function decode(text) {
  const bytes = () => fromBase64(text.replaceAll("-", "+").replaceAll("_", "/"));
  return quietly(() => checked(JSON.parse(new TextDecoder().decode(bytes()))));
}

export const isTable = value => value?.constructor === Object;

function checked(bill) {
  const isSection = section => isTable(section) && isTable(section.set ?? {});
  return isTable(bill.bill) && bill.section.every(isSection) ? bill : undefined;
}

/** A browser may forbid storage or ration changes of address, and a link may be cut short. */
function quietly(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}
