// Numbers as people type and paste them: with or without a unit, and with a point or a comma.

import { units } from "./api.js";

const BARE = /^[-+−]?[\d.,'\s]*\d[.,]?(e[-+]?\d+)?(\s+\d+\/\d+|\/\d+)?$/i;
const WITH_UNIT = /^[-+−]?[\d.,\s]*\d\??(?:e[-+]?\d+)?\s*([^\d\s.,+\-/:?]\D*(?:(?<=[a-z^])\d)?)$/i;
// Its sign, its digits with their marks, and what follows. A date or a chainage such as 12+345 is none.
const NUMBER = /^([-+−]?)((?:[1-9]\d{0,2}(?:[.,]\d{3})+|\d+)(?:[.,]\d+)?)(e[-+]?\d+.*|\s*[^\d\s.,+\-/:].*|)$/i;
const EITHER_WAY = /^[1-9]\d{0,2}[.,]\d{3}$/;
const BY_POSTS = /^\s*(km|mi)$/; // 12.345 km is never twelve thousand

// The service also reads full-width digits, and signs such as ½.
export const isBare = (text) =>
  BARE.test(
    text
      .replace(/[¼-¾⅐-⅞]/, " $&")
      .normalize("NFKC")
      .replace("⁄", "/"),
  );
export const startsAsNumber = (text) => /^[-+−]?[.,]?\d/.test(text);
export const unitIn = (text = "") =>
  text
    .split(/[;\n\t]/)[0]
    .trim()
    .match(WITH_UNIT)?.[1];

// The service takes a bare number as SI, but a person means the unit that is shown beside it.
export const withUnit = (text, unit) => (unit && isBare(text) ? `${text} ${unit}` : text);

// The decimal mark that a number proves, if it proves one.
export function markIn(text) {
  const digits = text.match(NUMBER)?.[2] ?? "";
  const marks = digits.match(/[.,]/g) ?? [];
  if (!marks.length || EITHER_WAY.test(digits)) return undefined;
  const onlyGroups = marks.length > 1 && new Set(marks).size === 1;
  return onlyGroups ? { ".": ",", ",": "." }[marks[0]] : marks.at(-1);
}

// Whether a number, with its unit, could be read in two ways, as 8.000 can. Americans have only one.
export function isAmbiguous(text) {
  const [, , digits = "", unit] = text.match(NUMBER) ?? [];
  return EITHER_WAY.test(digits) && units() !== "us" && !(digits.includes(".") && BY_POSTS.test(unit));
}

// Written so that it can be read in one way only, given its decimal mark.
export function settled(text, mark) {
  const [, sign, digits, rest] = text.match(NUMBER) ?? [];
  if (!digits) return text;
  const plain = digits.replaceAll(mark === "," ? "." : ",", "").replace(",", ".");
  const shorter = EITHER_WAY.test(plain) ? String(Number(plain)) : plain;
  return sign + (isAmbiguous(shorter + rest) ? `${shorter}0` : shorter) + rest;
}

// Each way to read an ambiguous number: its decimal mark, and the number that it then is.
export const waysToRead = (text) =>
  [".", ","].map((mark) => [mark, String(Number(settled(text.match(NUMBER)[2], mark)))]);

// Until the user has answered, a form holds such a number with a question mark, which the service refuses.
export const inDoubt = (text) => text.replace(NUMBER, "$1$2?$3");
export const isInDoubt = (value) => typeof value === "string" && /^[-+−]?\d+[.,]\d{3}\?/.test(value);
export const asTyped = (value) => (isInDoubt(value) ? value.replace("?", "") : value);
