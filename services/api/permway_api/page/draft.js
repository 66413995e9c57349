// What a form holds, and how that outlives a reload. A draft has the `base` request, a sweep's `axes` and `outputs`
// or another kind of `study`, the marks of example values, the paths that were `typed` in this very form or in the
// form of a job that was `reopened`, whether it has the user's `ownStudy`, and its files with how they are read.

import { casesToEdit } from "./cases.js";
import { marksOf, studyMarks } from "./marks.js";
import { forget, keep, kept, newKey } from "./store.js";

const MOST_UNDONE = 100;

export const readingsOf = (analysis) => analysis.upload?.fills ?? [];

// Of any request, a study's too. An example's values are all marked; another's are if its `about` says so.
export function draftOf(analysis, request, example) {
  const { base, about, analysis: _, ...rest } = structuredClone(request.base ? request : { base: request });
  const { example_values: marked = [], ...title } = about ?? base.about ?? {};
  const study = request.base && !rest.axes ? rest : undefined;
  const { axes = [], outputs = [], output } = study ? {} : rest;
  const isMarked = ({ path }) => example !== undefined || marked.includes(path);
  return {
    example,
    base: { ...base, about: title },
    axes: axes.map(casesToEdit),
    outputs: output ? [output] : outputs,
    alone: Boolean(output),
    study,
    studyGiven: studyMarks(study ?? {})
      .filter(isMarked)
      .map(({ key }) => key),
    typed: [],
    reopened: [],
    files: [],
    reading: {},
    dates: {},
    ...marksOf(base, readingsOf(analysis), example === undefined ? marked : undefined),
  };
}

const drafts = new Map();
const overflow = newKey(); // a copy of this tab must not write under the same keys

export function keepDraft(name, draft) {
  drafts.set(name, draft);
  try {
    sessionStorage.setItem(`form ${name}`, JSON.stringify(draft));
  } catch {
    const key = `${overflow} ${name}`;
    sessionStorage.setItem(`form ${name}`, JSON.stringify({ key, files: draft.files }));
    keep(key, draft);
  }
}

export async function loadDraft(name) {
  const stored = drafts.has(name) ? undefined : JSON.parse(sessionStorage.getItem(`form ${name}`));
  const draft = stored?.key ? await kept(stored.key) : stored;
  if (draft) drafts.set(name, { typed: [], reopened: [], files: [], ...draft });
  return drafts.get(name);
}

// Once it has been loaded.
export const keptDraft = (name) => drafts.get(name);

// The drafts that a question's form held before, and those from which it was taken back.
export class History {
  constructor(name) {
    this.name = `history ${name}`;
    Object.assign(this, JSON.parse(sessionStorage.getItem(this.name)) ?? { back: [], forward: [] });
  }

  save() {
    sessionStorage.setItem(this.name, JSON.stringify({ back: this.back, forward: this.forward }));
  }

  add(draft, keys) {
    keys.push(newKey());
    keep(keys.at(-1), structuredClone(draft));
    for (const key of keys.splice(0, keys.length - MOST_UNDONE)) forget(key);
    this.save();
  }

  // Before a change. One that is made in several steps may ask more than once.
  remember(draft) {
    if (this.last === (this.last = JSON.stringify(draft))) return;
    for (const key of this.forward.splice(0)) forget(key);
    this.add(draft, this.back);
  }

  // The draft one step "back" or "forward" of this one, unless the browser has lost it.
  async step(way, draft) {
    const key = this[way].pop();
    this.last = undefined;
    const found = key && (await kept(key));
    if (found) this.add(draft, this[way === "back" ? "forward" : "back"]);
    if (key) forget(key);
    this.save();
    return found;
  }
}
