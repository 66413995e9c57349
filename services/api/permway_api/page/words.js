// The service writes for programs, with the names of fields and SI numbers. A form has labels, and the user's units.

import { allSchemas, local, spaced, written } from "./schema.js";

const QUOTED = /(?<!\w)'[^']*'(?!\w)|“[^”]*”/.source;
const NAME = /(?<![\w./\\-])[a-z][a-z0-9_]*(?:\.[a-z0-9_]+)*(?![\w/-])/.source;
const NUMBER = /-?\d+(?:\.\d+)?(?:e[-+]?\d+)?/.source;
const DIGITS = 5;

let labels;

// In the middle of a sentence.
export const small = (label) =>
  label.replace(/(^|, )([A-Z])(?=[a-z])/g, (_, before, first) => before + first.toLowerCase());

// Of every field and every choice. A name that is labelled in several ways goes by its own words.
function labelled() {
  const found = new Map();
  for (const [name, field] of allSchemas().flatMap(({ properties = {} }) => Object.entries(properties))) {
    const label = small(field["x-label"]);
    found.set(name, (found.get(name) ?? label) === label ? label : spaced(name));
    for (const choice of [field, ...(field.anyOf ?? [])].flatMap((form) => form.enum ?? []))
      if (!found.has(choice)) found.set(choice, spaced(String(choice)));
  }
  return found;
}

// Such as "track, support, layer 2, stiffness". People count the items of a list from one.
export function pathInWords(path) {
  labels ??= labelled();
  const parts = [];
  for (const step of path.split(".").filter(Boolean)) {
    if (/^\d+$/.test(step) && parts.length) parts.push(`${parts.pop().replace(/s$/, "")} ${Number(step) + 1}`);
    else parts.push(labels.get(step) ?? spaced(step));
  }
  return local(parts.join(", "));
}

// Of the fields of a form under which these paths lie.
export function labelsOf({ schema }, paths) {
  const names = new Set(paths.map((path) => path.split(".")[0]));
  const each = [...names].map((name) => small(schema.properties[name]?.["x-label"] ?? spaced(name)));
  return local(new Intl.ListFormat("en-GB").format(each));
}

function isPath(text) {
  labels ??= labelled();
  const steps = text.split(".");
  // A layer also goes by its name.
  return (
    /[._]/.test(text) && steps.every((step, at) => labels.has(step) || /^\d+$/.test(step) || steps[at - 1] === "layers")
  );
}

const inChooser = (name) =>
  /_column$|^(quantity|columns|only)$/.test(name)
    ? "the table below"
    : name.endsWith("_unit")
      ? `the unit over the ${spaced(name.slice(0, -"_unit".length))} column`
      : `“${pathInWords(name)}” below`;

function likely(reading) {
  const named = Object.entries(reading).filter(([name]) => name.endsWith("_column"));
  const each = ([name, columns]) =>
    `the ${spaced(name.slice(0, -"_column".length))} in ${[columns]
      .flat()
      .map((one) => (typeof one === "number" ? `column ${one}` : `“${one}”`))
      .join(" and ")}`;
  return `Choose below what each column holds. It may have ${named.map(each).join(", and ")}.`;
}

// What is quoted is the user's own text, and stays, unless it is a whole path.
export function inWords(text) {
  return text
    .replace(/Name the columns in reading, such as (\{.*\})$/, (_, reading) => likely(JSON.parse(reading)))
    .replace(/(reading\.\w+_column), such as \d+/, "$1")
    .replace(/(?:reading\.\w+_column(?:, | and ))+(?=reading\.\w+_column)/, "")
    .replace(/a number in \S+, or a string with a number and/, "a number and")
    .replace(/give an object with the fields/, "give its")
    .replace(new RegExp(`${QUOTED}|${NAME}`, "g"), (found) => {
      const quoted = /^['“]/.test(found) && found.slice(1, -1);
      if (quoted !== false) return /^[a-z]\w*\./.test(quoted) && isPath(quoted) ? `“${pathInWords(quoted)}”` : found;
      if (/^reading\.\w+$/.test(found) && isPath(found)) return inChooser(found.split(".")[1]);
      // A limit of the service is no field.
      return isPath(found) || /^max(_[a-z]+)+$/.test(found) ? pathInWords(found.replace(/^base\./, "")) : found;
    });
}

// A range, such as "must be at most 140 m/s, not 200", in the units that are chosen for a field of this schema.
export function inUnits(message, schema) {
  if (!schema?.["x-shown"] || !/\b(must|lies) /.test(message)) return message;
  const sizes = new Map([schema["x-shown"].si, schema["x-shown"].metric].filter(([unit]) => unit));
  if (!sizes.size) return message;
  const range = `(?:(${NUMBER}) to )?(${NUMBER}) (${[...sizes.keys()].join("|")})(?![\\w/·²³⁴])(?:, not (${NUMBER}))?`;
  return message.replace(new RegExp(`${QUOTED}|${range}`, "g"), (found, from, bound, unit, given) => {
    const shown = (number) =>
      written(number * sizes.get(unit), schema, DIGITS + 2 * (schema["x-shown"].metric[0] === "km"));
    return unit ? `${from ? `${shown(from)} to ` : ""}${shown(bound)}${given ? `, not ${shown(given)}` : ""}` : found;
  });
}

// A description, for the foot of a form.
export const helpOf = (text = "") =>
  local(
    inWords(text.replace(/\s+/g, " ").replace(/ \[[^\]]*\]$/, ""))
      .replaceAll("`", "")
      .replace(/\bnull\b/gi, (word) => (word === "Null" ? "Empty" : "empty")),
  );

// Of an analysis, such as "To see which places are due for work."
export const purposeOf = ({ description }) =>
  helpOf(description).replace(/^Use it (\S)/, (_, first) => first.toUpperCase());
