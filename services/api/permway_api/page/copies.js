// A field whose schema has `x-copies`, such as a proposal, starts as a copy of the fields named there. It follows
// their changes wherever it has not been changed itself.

import { NAME_FIELDS, isObject } from "./schema.js";

const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

// What the `copy` of a value that `was` becomes, now that the value `is` so.
function followed(was, is, copy) {
  if (same(was, is)) return copy;
  if (same(copy, was)) return structuredClone(is);
  if ([was, is, copy].every(Array.isArray)) {
    if (is.length > was.length) return [...copy, ...structuredClone(is.slice(was.length))];
    // Once the copy has lost or gained an item of its own, its items no longer pair with these.
    if (copy.length !== was.length) return copy;
    if (is.length === was.length) return copy.map((item, at) => followed(was[at], is[at], item));
    const gone = was.findIndex((item, at) => !same(item, is[at]));
    return is.length ? copy.filter((_, at) => at !== gone) : copy;
  }
  // A name from the catalogue is an object that has only that name.
  const nameField = NAME_FIELDS.find((name) => [was, is, copy].some((one) => isObject(one) && name in one));
  const [old, now, own] = [was, is, copy].map((one) =>
    nameField && typeof one === "string" ? { [nameField]: one } : (one ?? {}),
  );
  if (![old, now, own].every(isObject)) return copy;
  return Object.fromEntries(
    Object.keys({ ...own, ...now }).map((name) => [name, followed(old[name], now[name], own[name])]),
  );
}

export class Copies {
  constructor(schema, request) {
    this.request = request;
    this.pairs = Object.entries(schema.properties).flatMap(([holder, field]) =>
      (field["x-copies"] ?? []).map((name) => ({ holder, name, was: structuredClone(request[name]) })),
    );
    for (const { holder, name, was } of this.pairs) (request[holder] ??= {})[name] ??= structuredClone(was);
  }

  // Returns the names of the fields that have changed.
  follow() {
    const changed = this.pairs.filter(({ name, was }) => !same(was, this.request[name]));
    for (const pair of changed) {
      const [holder, is] = [this.request[pair.holder], this.request[pair.name]];
      holder[pair.name] = followed(pair.was, is, holder[pair.name]);
      pair.was = structuredClone(is);
    }
    return changed.map(({ holder }) => holder);
  }

  // Whether the value at a dotted path only repeats the one that it was copied from.
  repeats(path) {
    const [holder, ...steps] = path.split(".");
    const at = (value) => steps.reduce((part, step) => (typeof part === "string" ? part : part?.[step]), value);
    const isCopy = this.pairs.some((pair) => pair.holder === holder && pair.name === steps[0]);
    return isCopy && same(at(this.request), at(this.request[holder]));
  }
}
