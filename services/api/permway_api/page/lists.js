// The lists of a form as tables: which fields a pasted column may hold, and where its cells go.

import { under } from "./marks.js";
import { cellsIn, hasHeader, pasteTable } from "./paste.js";
import { NAME_FIELDS, forms, isObject, local } from "./schema.js";
import { small } from "./words.js";

const DEEPEST = 2; // objects within an item whose fields a column may hold

// Those of an object that take one value.
function fieldsOf(object, path = [], labels = []) {
  return Object.entries(object.properties).flatMap(([name, schema]) => {
    const [all, here] = [forms(schema), [...path, name]];
    const words = [...labels, labels.length ? small(schema["x-label"]) : schema["x-label"]];
    const plain = all.filter(({ type }) => type !== "object" && type !== "array");
    if (NAME_FIELDS.includes(name) || "const" in schema) return [];
    if (plain.length) return [{ path: here.join("."), label: local(words.join(", ")), schema, forms: plain }];
    const inner = all.find(({ properties }) => properties);
    return inner && path.length < DEEPEST ? fieldsOf(inner, here, words) : [];
  });
}

function put(item, path, value) {
  const steps = path.split(".");
  const holder = steps
    .slice(0, -1)
    .reduce((above, step) => (isObject(above[step]) ? above[step] : (above[step] = {})), item);
  holder[steps.at(-1)] = value;
}

// The rows take the place of the items from the number `from` on. What the user typed in other fields or in later items
// stays. What the example had there goes, unless only one column is pasted.
export function listOfItems(form, path, { kind, blank, most }, from) {
  const key = path.join(".");
  const fill = (columns) => {
    const [before, count] = [Array.isArray(form.get(path)) ? form.get(path) : [], columns[0][1].length];
    const stays = (place) => columns.length === 1 || !form.marked.some((one) => under(one, place));
    const item = (_, row) => {
      const own = Object.entries(before[from + row] ?? {}).filter(([name]) => stays(`${key}.${from + row}.${name}`));
      const made = { ...blank, ...structuredClone(Object.fromEntries(own)) };
      for (const [field, values] of columns) put(made, field, values[row]);
      return made;
    };
    const isOwn = (at) =>
      Object.entries(before[at]).some(
        ([name, value]) => value != null && name !== "type" && stays(`${key}.${at}.${name}`),
      );
    const later = [...before.keys()].slice(from + count).filter(isOwn);
    const items = [...before.slice(0, from), ...Array.from({ length: count }, item), ...later.map((at) => before[at])];
    const order = [...Array(from + count).keys(), ...later];
    const typed = columns.flatMap(([field, values]) => values.map((_, row) => `${key}.${from + row}.${field}`));
    form.reshape(path, items, order, typed);
    form.say(`The table filled ${count.toLocaleString("en")} row${count === 1 ? "" : "s"}.`);
  };
  return { label: form.labelOf(key), fields: fieldsOf(kind), most: most && most - from, fill };
}

// Lists of plain values that lie side by side, as frequencies and the stiffness at each do.
function listsOfValues(form, key) {
  const above = key.split(".").slice(0, -1);
  const beside = [...form.places].filter(
    ([path, { array, schema }]) =>
      path === key ||
      (array && schema["x-unit"] && above.length && path.split(".").slice(0, -1).join() === above.join()),
  );
  const fields = beside.map(([path, { label, schema, array }]) => ({
    path: path.split(".").at(-1),
    label,
    schema,
    forms: [array],
  }));
  const fill = (columns) => {
    // An empty cell stays, or the values below it would move up.
    const whole = (values) =>
      values.slice(0, values.findLastIndex((one) => one !== undefined) + 1).map((one) => one ?? "");
    form.setAll(columns.map(([name, values]) => [[...above, name], whole(values)]));
  };
  const shown = fields.map(({ path }) => path);
  return {
    label: form.labelOf(key),
    fields,
    fill,
    most: form.places.get(key).array.maxItems,
    shown: shown.slice(shown.indexOf(key.split(".").at(-1))),
  };
}

// Takes over the paste of several cells into a box. If no list can take them, `refuse` gets the box's path.
export function onPaste(form, event, refuse) {
  const [box, text] = [event.target, event.clipboardData.getData("text/plain")];
  const [key, place] = [...form.places].find(([, one]) => (one.boxId ?? one.id) === box.id) ?? [];
  const isArea = box.tagName === "TEXTAREA";
  let rows = cellsIn(text);
  if (!place || rows.flat().filter(Boolean).length < 2 || (isArea && !place.array)) return;
  if (place.array && rows.length === 1) rows = rows[0].map((cell) => [cell]);
  if (isArea && rows.every((row) => row.length === 1 && row[0]) && !hasHeader(rows)) return;
  event.preventDefault();
  const unit = document.getElementById(`${box.id}-unit`)?.textContent || undefined;
  if (place.array) return pasteTable({ ...listsOfValues(form, key), unit }, rows);
  // An item within another is listed before it.
  const [item, { table }] = [...form.places].find(([path, one]) => one.table && under(key, path)) ?? ["", {}];
  if (!table) return refuse(key);
  const list = table();
  const inView = ([path, { element, id }]) =>
    id && under(path, item) && (path === key || !element.closest("details:not([open])"));
  const shown = [...form.places]
    .filter(inView)
    .map(([path]) => path.slice(item.length + 1))
    .filter((path) => list.fields.some((one) => one.path === path));
  const first = shown.indexOf(key.slice(item.length + 1));
  pasteTable({ ...list, shown: first < 0 ? [] : shown.slice(first), unit }, rows);
}
