// What a form holds, and how that outlives a reload. A draft has the `base` request, a sweep's `axes` and `outputs`
// or another kind of `study`, the marks of example values, and how its files are read.

import { casesToEdit } from "./cases.js";
import { marksOf, studyMarks } from "./marks.js";

const readingsOf = (analysis) => analysis.upload?.fills ?? [];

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
    studyGiven: studyMarks(study ?? {}).filter(isMarked).map(({ key }) => key),
    reading: {},
    dates: {},
    ...marksOf(base, readingsOf(analysis), example === undefined ? marked : undefined),
  };
}

let latest; // stands in for a draft that is too long for the browser to keep

export function keepDraft(name, draft) {
  latest = { name, draft };
  try {
    sessionStorage.setItem(`form ${name}`, JSON.stringify(draft));
  } catch {
    sessionStorage.removeItem(`form ${name}`);
  }
}

export const keptDraft = (name) =>
  latest?.name === name ? latest.draft : JSON.parse(sessionStorage.getItem(`form ${name}`));

function stored(mode, act) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("permway");
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = reject;
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("files", mode);
      const asked = act(transaction.objectStore("files"));
      transaction.oncomplete = () => resolve(asked.result);
      transaction.onabort = reject;
      opening.result.close();
    };
  }).catch(() => undefined);
}

export const listed = (files) => files.map(({ name, size, lastModified }) => ({ name, size, lastModified }));

// The browser keeps the last files of each question, until they are removed.
export const keepFiles = (name, files) => stored("readwrite", (store) => store.put(files, name));

// None, if another tab has put its own in their place.
export async function keptFiles(name, draft) {
  const files = draft.files?.length ? ((await stored("readonly", (store) => store.get(name))) ?? []) : [];
  return JSON.stringify(listed(files)) === JSON.stringify(draft.files) ? files : [];
}
