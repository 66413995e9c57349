// A field whose schema has `x-copies`, such as a proposal, starts as a copy of the fields named there. It follows
// their changes wherever it did not differ from them when it was last edited.

import { same, under, valueAt } from "./marks.js";
import { NAME_FIELDS, isObject } from "./schema.js";

const SAME_NAME = 100; // counts for more than all other fields

const isList = (value) => Array.isArray(value) && value.every(isObject);
// A name from the catalogue is an object that has only that name.
const asObject = (value, nameField) =>
  nameField && typeof value === "string" ? { [nameField]: value } : (value ?? {});

// For each item of a copied list, the item of the source that it is most like, if it is like any.
function origins(source, copy) {
  const shared = (one, other) => Object.keys(one).filter((name) => same(one[name], other[name])).length;
  const likeness = (one, other) => shared(one, other) + (one.name && one.name === other.name ? SAME_NAME : 0);
  const pairs = copy.flatMap((item, at) => source.map((origin) => ({ at, origin, like: likeness(item, origin) })));
  const found = [];
  for (const { at, origin, like } of pairs.sort((a, b) => b.like - a.like))
    if (like && !found[at] && !found.includes(origin)) found[at] = origin;
  return found;
}

// A function that makes the `copy` again from its `source` as that is later, with the same differences.
function recipe(source, copy) {
  if (same(source, copy)) return (now) => structuredClone(now);
  const kept = () => structuredClone(copy);
  if (isList(source) && isList(copy)) {
    // The form changes an item in place, so it is still known once others have been added or removed.
    const [known, from] = [[...source], origins(source, copy)];
    const items = copy.map((item, at) => (from[at] ? recipe(from[at], item) : () => structuredClone(item)));
    return (now) =>
      isList(now)
        ? [
            ...items.flatMap((make, at) => (!from[at] || now.includes(from[at]) ? [make(from[at])] : [])),
            ...structuredClone(now.filter((item) => !known.includes(item))),
          ]
        : kept();
  }
  const nameField = NAME_FIELDS.find((name) => [source, copy].some((one) => isObject(one) && name in one));
  const [was, own] = [asObject(source, nameField), asObject(copy, nameField)];
  if (!isObject(was) || !isObject(own) || copy == null || was[nameField] !== own[nameField]) return kept;
  const differing = Object.keys({ ...was, ...own }).filter((name) => !same(was[name], own[name]));
  const fields = differing.map((name) => [name, recipe(was[name], own[name])]);
  return (now) => {
    const is = asObject(now, nameField);
    if (!isObject(is)) return kept();
    return { ...structuredClone(is), ...Object.fromEntries(fields.map(([name, make]) => [name, make(is[name])])) };
  };
}

export class Copies {
  constructor(schema, request) {
    this.request = request;
    this.pairs = Object.entries(schema.properties).flatMap(([holder, field]) =>
      (field["x-copies"] ?? []).map((name) => ({ holder, name })),
    );
    for (const pair of this.pairs) {
      (request[pair.holder] ??= {})[pair.name] ??= structuredClone(request[pair.name]);
      this.compare(pair);
    }
  }

  compare(pair) {
    pair.make = recipe(this.request[pair.name], this.request[pair.holder][pair.name]);
  }

  // After an edit at this dotted path. Returns the names of the fields that have followed it.
  follow(path) {
    for (const pair of this.pairs) if (under(path, `${pair.holder}.${pair.name}`)) this.compare(pair);
    const sources = this.pairs.filter(({ name }) => under(path, name));
    for (const { holder, name, make } of sources) this.request[holder][name] = make(this.request[name]);
    return sources.map(({ holder }) => holder);
  }

  // The copies of the list at a dotted path, each with the `order` that its own items will take, if that is known.
  movedWith(path, order) {
    const at = (holder) => valueAt(holder, path);
    return this.pairs
      .filter(({ name }) => under(path, name))
      .map(({ holder }) => [
        `${holder}.${path}`,
        at(this.request[holder])?.length === at(this.request)?.length ? order : undefined,
      ]);
  }

  // Whether the value at a dotted path only repeats the one that it was copied from.
  repeats(path) {
    const [holder, ...steps] = path.split(".");
    const at = (value) => steps.reduce((part, step) => (typeof part === "string" ? part : part?.[step]), value);
    const isCopy = this.pairs.some((pair) => pair.holder === holder && pair.name === steps[0]);
    return isCopy && same(at(this.request), at(this.request[holder]));
  }
}
