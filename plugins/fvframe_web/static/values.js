// Turns what an analyst types into the bill's values, and back. Anything unclear is passed on for the server to refuse.

import { isTable } from "./state.js";

export const OPERATIONS = [
  ["", "Set to"],
  ["+=", "Raise by"],
  ["-=", "Lower by"],
  ["*=", "Multiply by"],
];

const PLAIN_NUMBER = /^[-+−]?(\d+\.?\d*|\.\d+)$/;
const AMOUNT = /^\$?(\d{1,3}(?:,\d{3})+|\d+)(\.\d+)?\s*(thousand|million|billion|trillion)?$/i;
const POWERS = { thousand: 3, million: 6, billion: 9, trillion: 12 };

/** Return the bill's value for a number or a rate, or undefined for an empty box. */
export function valueOf(kind, operation, typed) {
  const text = typed.trim();
  if (!text) return undefined;
  if (operation === "*=") return operation + text;
  if (kind === "rate") return operation + withPercent(text);
  if (operation && text.endsWith("%") && PLAIN_NUMBER.test(text.slice(0, -1).trim())) {
    const change = (operation === "+=" ? 1 : -1) * parseFloat(text);
    return `*=${Number((1 + change / 100).toPrecision(12))}`;
  }
  const [, whole, fraction = "", size = ""] = AMOUNT.exec(text) ?? [];
  const number = whole && Number(`${whole.replaceAll(",", "")}${fraction}e${POWERS[size.toLowerCase()] ?? 0}`);
  const amount = Number.isFinite(number) ? number : text;
  return operation ? operation + amount : amount;
}

/** Return the operation and the text that show a value. */
export function partsOf(kind, value) {
  const [, operation = "", text] = /^([-+*]=)?\s*(.*)$/s.exec(asText(value));
  if (kind === "rate") return [operation, text.replace(/\s*%$/, "")];
  return [operation, /^\d{5,15}$/.test(text) ? Number(text).toLocaleString("en-US") : text];
}

/** Say what a value does, to four digits. "+=6.32805bp" is "Raise by 6.328 bp". */
export function inWords(written) {
  const [, operation = "", number, unit] = /^([-+*]=)?([-+\d.e]*)\s*(.*)$/.exec(written);
  const figure = Number(number).toLocaleString("en-US", { maximumSignificantDigits: 4 });
  const after = unit === "%" ? (operation ? " percentage points" : "%") : ` ${unit}`;
  return `${new Map(OPERATIONS).get(operation)} ${figure.replace("-", "−")}${after}`.trim();
}

/** Return the unit that a box's number is read in, or "" if the text gives its own. */
export function unitOf(field, operation, typed) {
  const text = typed.trim();
  if (operation === "*=") return "times";
  if (field.kind !== "rate") return text.endsWith("%") ? "" : field.unit;
  if (text && !PLAIN_NUMBER.test(text)) return "";
  return operation ? "points" : "%";
}

const withPercent = text => (PLAIN_NUMBER.test(text) ? `${text}%` : text);

/** Write a value as `--set` would take it. A list or a table is written in TOML. */
export function asText(value) {
  return typeof value === "object" ? asToml(value) : String(value ?? "");
}

function asToml(value) {
  if (Array.isArray(value)) return `[${value.map(asToml).join(", ")}]`;
  if (!isTable(value)) return JSON.stringify(value);
  return `{ ${Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)} = ${asToml(item)}`)
    .join(", ")} }`;
}

/** Read a share, which is one for all years or else is written "2027: 20%, 2028: 45%". */
export function shareOf(typed) {
  const pairs = typed
    .split(/[,;]/)
    .filter(part => part.trim())
    .map(part => part.split(":").map(text => text.trim()));
  const byYear = Object.fromEntries(pairs.map(([year, share = ""]) => [year, withPercent(share)]));
  const isByYear =
    pairs.length && pairs.every(pair => pair.length === 2) && Object.keys(byYear).length === pairs.length;
  return isByYear ? byYear : withPercent(typed.trim());
}

export function shareText(share) {
  return isTable(share)
    ? Object.entries(share)
        .map(pair => pair.join(": "))
        .join(", ")
    : asText(share);
}

/** Write an amount as the reports do, such as −$1.3 billion. `plus` goes before a positive one. */
export function dollars(amount, plus = "") {
  const sign = ["−", "", plus][Math.sign(Math.round(amount)) + 1];
  const word = ["trillion", "billion", "million"].find(name => Math.abs(amount) >= 0.99995 * 10 ** POWERS[name]);
  const digits = { trillion: 2, billion: 1, million: 1 }[word] ?? 0;
  const figure = Math.abs(amount) / 10 ** (POWERS[word] ?? 0);
  const written = figure.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return `${sign}$${written} ${word ?? ""}`.trim();
}

export const percent = rate => `${(100 * rate).toFixed(2)}%`.replace(/^-(?=0\.00%)/, "").replace("-", "−");
