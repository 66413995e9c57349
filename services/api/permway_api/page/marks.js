// Which values of a form are still an example's. A draft's `given` lists what the example held, and its `own` the
// paths that the user has typed or kept.

import { NAME_FIELDS, isObject } from "./schema.js";

const UNMARKED = ["about", "type"];
const MOST = 500; // that a request may list

// Each value as its path, its place on the form, and a key that stays the same when items of a list move.
// The fields named `whole` hold readings, and count as one value.
export function leaves(value, whole, path = []) {
  const isWhole = path.length === 1 && whole.includes(path[0]);
  if (!isWhole && (isObject(value) || (Array.isArray(value) && value.some(isObject)))) {
    return Object.entries(value)
      .filter(([name, item]) => item != null && !UNMARKED.includes(name))
      .flatMap(([name, item]) => leaves(item, whole, [...path, name]));
  }
  const place = NAME_FIELDS.includes(path.at(-1)) ? path.slice(0, -1) : path;
  const key = `${place.filter((step) => !/^\d+$/.test(step)).join(".")}=${isWhole ? "" : JSON.stringify(value)}`;
  return [{ path: path.join("."), place: place.join("."), key }];
}

export const valueAt = (holder, path) => path.split(".").reduce((value, step) => value?.[step], holder) ?? undefined;
export const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
export const under = (path, above) => `${path}.`.startsWith(`${above}.`);

// Of an example, all. Of a request that was made before, those under its `paths`.
export function marksOf(request, whole, paths) {
  const all = leaves(request, whole);
  const marked = ({ path }) => !paths || paths.some((above) => under(path, above));
  return {
    given: all.filter(marked).map(({ key }) => key),
    own: all.filter((leaf) => !marked(leaf)).map(({ place }) => place),
  };
}

// Takes out of a request what a field still has of the example: a list only whole. Returns whether there was any.
export function dropGiven(request, name, whole, draft) {
  const value = request[name];
  const own = { [name]: value };
  const given = value == null ? [] : stillGiven(own, whole, draft);
  if (given.length && given.length === leaves(own, whole).length) return delete request[name];
  const members = isObject(value) ? given.map(({ path }) => path.split(".")).filter((path) => path.length === 2) : [];
  for (const [, member] of members) delete value[member];
  return members.length > 0;
}

// The fields whose example is of no use once the field of this name has the user's own value.
export const following = (schema, name) =>
  Object.keys(schema.properties).filter((one) => schema.properties[one]["x-follows"] === name);

export const stillGiven = (request, whole, { given, own }) =>
  leaves(request, whole)
    .filter(({ key, place }) => given.includes(key) && !own.includes(place))
    .slice(0, MOST);

// The values of a goal seek, a calibration or an uncertainty that only the user can know, each with such a key.
export function studyMarks({ inputs = [], ...study }) {
  const deviations = inputs.map(({ parameter, deviation }, at) => [`inputs.${at}.deviation`, parameter, deviation]);
  return [...["target", "observed"].map((name) => [name, name, study[name]]), ...deviations]
    .filter(([, , value]) => value)
    .map(([path, name, value]) => ({ path, key: `${name}=${JSON.stringify(value)}` }));
}

// Takes out a field that came with an earlier answer, and was not typed in this form. Returns whether there was one.
export function dropInherited({ base, example, typed }, name) {
  const isInherited = example === undefined && base[name] != null && !typed.some((path) => under(path, name));
  return isInherited && delete base[name];
}
