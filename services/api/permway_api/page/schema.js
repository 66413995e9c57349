// What the page knows of the service: all of it comes from the OpenAPI document and the catalogue.

import { json, units } from "./api.js";

export const NAME_FIELDS = ["preset", "profile"];
const AMERICAN = { sleeper: "tie", Sleeper: "Tie", formation: "subgrade", Formation: "Subgrade" };

let spec;
export const catalogue = {};

export async function loadAnalyses() {
  spec ??= await json("openapi.json");
  return Object.entries(spec.paths)
    .filter(([, operations]) => operations.post?.["x-analysis"])
    .map(([path, { post }]) => {
      const body = post.requestBody.content["application/json"];
      const schema = resolved(body.schema);
      return {
        ...post["x-analysis"],
        name: path.split("/").pop(),
        topic: post.tags[0],
        description: post.description,
        examples: Object.values(body.examples),
        isJob: "202" in post.responses,
        isStudy: "base" in schema.properties,
        schema,
      };
    });
}

export async function loadCatalogue() {
  const paths = Object.keys(spec.paths).filter((path) => path.startsWith("/v1/catalogue/"));
  await Promise.all(paths.map(async (path) => (catalogue[path.split("/").pop()] ??= await json(path.slice(1)))));
}

export const allSchemas = () => Object.values(spec.components.schemas);
export const named = (name) => spec.components.schemas[name];
export const resolved = (schema) => (schema.$ref ? named(schema.$ref.split("/").pop()) : schema);

// The forms that a value may take.
export function forms(schema) {
  const members = schema.anyOf ?? schema.oneOf;
  return members ? members.flatMap(forms) : schema.type === "null" ? [] : [resolved(schema)];
}

export const isObject = (value) => Boolean(value) && typeof value === "object" && !Array.isArray(value);

// Of several kinds of object, the one that a value is.
export function kindOf(value, kinds) {
  const fits = (kind) =>
    Object.entries(value ?? {}).every(
      ([name, item]) => kind.properties[name] && (kind.properties[name].const ?? item) === item,
    );
  return kinds.find(fits) ?? kinds[0];
}

export const spaced = (name) =>
  name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replaceAll("_", " ")
    .toLowerCase();
export const capital = (text) => text[0].toUpperCase() + text.slice(1);
// With US units, in American railroads' words.
export const local = (text) =>
  units() === "us" ? text?.replace(/\b([Ss]leeper|[Ff]ormation)(?=s?\b)/g, (word) => AMERICAN[word]) : text;
export const unitOf = (schema) =>
  schema?.["x-shown"]?.[units()][0] ?? schema?.["x-unit"]?.replace("dimensionless", "") ?? "";
export const unitsOf = (schema) =>
  [
    ...new Set([
      unitOf(schema),
      ...Object.values(schema?.["x-shown"] ?? {}).map(([unit]) => unit),
      ...(schema?.["x-other-units"] ?? []),
    ]),
  ].filter(Boolean);

// An SI number in the chosen units. A value that will be sent again keeps more digits.
export function written(value, schema, digits = 4) {
  if (typeof value !== "number" || !schema?.["x-shown"]) return String(value ?? "");
  const [unit, size] = schema["x-shown"][units()];
  return `${Number((value / size).toPrecision(digits))} ${unit}`.trim();
}

// A value as it is shown, such as "40 kN/mm", so many times over. Nothing if it is not a plain number above 0.
export function times(text, factor) {
  const [, number, unit] = text?.match(/^(\d+(?:\.\d+)?(?:e[-+]?\d+)?)((?: [^\d\s].*)?)$/) ?? [];
  return Number(number) ? `${Number((factor * number).toPrecision(4))}${unit}` : undefined;
}

// What a result holds that has a unit: each with its path, label and schema, and whether it is a list.
export function measuresOf(schema, path = [], labels = []) {
  return Object.entries(schema.properties).flatMap(([name, field]) => {
    const [form] = forms(field);
    const [here, words] = [
      [...path, name],
      [...labels, field["x-label"]],
    ];
    if (form.properties) return measuresOf(form, here, words);
    const found = {
      path: here.join("."),
      label: local(words.join(", ")),
      schema: field,
      isList: form.type === "array",
    };
    return (form.type === "number" || found.isList) && "x-unit" in field ? [found] : [];
  });
}
