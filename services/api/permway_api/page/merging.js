// What a next question hands on, together with what the user had typed in the form that it opens. The answer's own
// facts win. The user's values take the place of made-up ones, and fill the fields of which the answer says nothing.

import { draftOf, readingsOf } from "./draft.js";
import { dropGiven, following, leaves, same, under, valueAt } from "./marks.js";
import { moveStudy } from "./moves.js";
import { isObject } from "./schema.js";
import { labelsOf } from "./words.js";

export const isAskedFor = ({ schema }, name) =>
  Boolean(schema.required?.includes(name) || schema.properties[name]?.["x-in-view"]);

// The fields of a next question that will need the user's own values.
export function askedOf(analysis, { request, placeholders = [] }) {
  const isOpen = (name) =>
    name in request ? placeholders.some((path) => under(path, name)) : isAskedFor(analysis, name);
  const isCopy = (name) => analysis.schema.properties[name]["x-copies"];
  return Object.keys(analysis.schema.properties).filter(
    (name) => !readingsOf(analysis).includes(name) && (isOpen(name) || isCopy(name)),
  );
}

const fieldOf = (path) => path.split(".")[0];

// All that the user has typed for this form: in it, or else in the same fields of the `others`. So the prices of a plan
// need not be typed again for a change of traffic.
export function withSiblings(analysis, before, others) {
  const mine = structuredClone(before ?? draftOf(analysis, {}));
  mine.typed.push(...mine.reopened);
  for (const other of others.filter(Boolean)) {
    const isFree = (name) =>
      name !== "about" && name in analysis.schema.properties && !mine.typed.some((path) => under(path, name));
    const typed = [...other.typed, ...other.reopened];
    for (const name of new Set(typed.map(fieldOf).filter(isFree))) {
      const isIn = (path) => under(path, name);
      mine.base[name] = other.base[name];
      mine.typed.push(...typed.filter(isIn));
      mine.own = [...mine.own.filter((path) => !isIn(path)), ...other.own.filter(isIn)];
      mine.given.push(...other.given.filter((key) => isIn(key.split("=")[0])));
    }
  }
  return mine;
}

// A proposal and the fields that it copies stay together.
function typedIn(analysis, before, handed) {
  const typed = before.typed.filter((path) => !readingsOf(analysis).includes(fieldOf(path)));
  for (const [holder, { "x-copies": sources = [] }] of Object.entries(analysis.schema.properties)) {
    if (!sources.length) continue;
    if (typed.some((path) => under(path, holder))) typed.push(...sources);
    if (typed.some((path) => sources.some((name) => under(path, name)))) delete handed.base[holder];
  }
  return typed;
}

// Returns the `draft`, and what is to be `said` of it.
export function withTyped(analysis, handed, placeholders, before) {
  if (!before) return { draft: handed, said: "" };
  const [typed, kept] = [typedIn(analysis, before, handed), []];
  const isMadeUp = (value, path) =>
    leaves(value, [], path.split(".")).every((leaf) => placeholders.some((above) => under(leaf.path, above)));

  function merged(value, mine, path) {
    if (mine == null || !typed.some((one) => under(one, path))) return value;
    if (value == null || isMadeUp(value, path)) return (kept.push(path), structuredClone(mine));
    const alike = isObject(value) ? isObject(mine) : Array.isArray(value) && value.length === mine.length;
    if (!alike) return value;
    // A track or a train can be given in ways that exclude each other, so nothing is added to the answer's.
    const isOpen = !/\.\d/.test(path) && isObject(value) && !analysis.schema.properties[fieldOf(path)]["x-catalogue"];
    for (const name of Object.keys(isOpen ? { ...value, ...mine } : value))
      value[name] = merged(value[name], mine[name], `${path}.${name}`);
    return value;
  }

  const { about, ...fields } = before.base;
  for (const [name, mine] of Object.entries(fields)) {
    const value = merged(handed.base[name], mine, name);
    if (value !== undefined) handed.base[name] = value;
  }
  for (const name of Object.keys(about ?? {}).filter((name) => typed.includes(`about.${name}`) && about[name]))
    handed.base.about[name] = name === "notes" ? bothNotes(handed.base.about.notes, about.notes) : about[name];
  for (const name of kept.flatMap((path) => following(analysis.schema, path)))
    if (!kept.includes(name)) dropGiven(handed.base, name, [], handed);

  const isKept = (path) => under(path, "about") || kept.some((above) => under(path, above));
  const draft = {
    ...handed,
    given: [...new Set([...handed.given, ...before.given])],
    own: [...handed.own.filter((path) => !isKept(path)), ...before.own.filter(isKept)],
    typed: before.typed.filter(isKept),
  };
  const isLost = (path) =>
    valueAt(before.base, path) !== undefined && !same(valueAt(before.base, path), valueAt(draft.base, path));
  const replaced = before.typed.filter((path) => !isKept(path) && isLost(path));
  if (before.ownStudy && !draft.borrowed) keepStudy(draft, before);
  const said = [
    kept.length > 0 && `Kept as you typed them: ${labelsOf(analysis, kept)}.`,
    replaced.length > 0 && `The answer's values replace your ${labelsOf(analysis, replaced)}. Undo brings yours back.`,
  ];
  return { draft, said: said.filter(Boolean).join(" ") };
}

// A study says in the notes what it found.
const bothNotes = (handed, mine) => (!handed || mine.includes(handed) ? mine : `${handed}\n${mine}`);

function keepStudy(draft, before) {
  const { axes, outputs, alone, study, studyGiven, observedFiles } = structuredClone(before);
  Object.assign(draft, { axes, outputs, alone, study, studyGiven, observedFiles, ownStudy: true });
  for (const name of Object.keys(before.base)) if (!same(before.base[name], draft.base[name])) moveStudy(draft, name);
}
