// The draft with which a question's form opens: its own, an example, a job, a link, or the next question.

import { Problem, json } from "./api.js";
import { hold } from "./borrowed.js";
import { History, draftOf, keepDraft, loadDraft, readingsOf } from "./draft.js";
import { isAskedFor, withSiblings, withTyped } from "./merging.js";
import { isObject } from "./schema.js";

export function linked(text) {
  try {
    const request = JSON.parse(decodeURIComponent(text));
    if (isObject(request)) return request;
  } catch {
    // It is refused below.
  }
  throw new Problem("This link is not whole. Ask for it again, or for the saved report.");
}

// Its own values were once typed. Of a line that is known only of those that the form asks for.
function reopened(analysis, request) {
  const draft = draftOf(analysis, request);
  const wasTyped = (path) => !analysis.upload || isAskedFor(analysis, path.split(".")[0]);
  return { ...draft, reopened: draft.own.filter(wasTyped), ownStudy: Boolean(request.base) };
}

export async function draftOfJob(analysis, id) {
  const path = `v1/jobs/${encodeURIComponent(id)}`;
  const [job, { request, left_out }] = await Promise.all([json(path), json(`${path}/form`)]);
  if ((job.subject ?? job.analysis) !== analysis.name) throw new Problem("That job answers another question.");
  const borrowed = left_out ? hold(id, readingsOf(analysis)) : undefined;
  return { ...reopened(analysis, request), source: job.subject ? undefined : job.file, borrowed };
}

export const holdsWork = (draft) =>
  Boolean(draft && (draft.typed.length || draft.ownStudy || draft.files.length || draft.example === undefined));

// The address may name a `job`, or hold the `request` of a quick answer. The form then holds what that answered,
// unless this tab has changed it since.
export async function opening(analysis, { job, request }) {
  const before = await loadDraft(analysis.name);
  const isNew = Boolean(job || request) && before?.address !== location.hash;
  if (!isNew) return { draft: before ?? draftOf(analysis, analysis.examples[0].value, 0), isNew };
  const draft = job ? await draftOfJob(analysis, job) : reopened(analysis, linked(request));
  if (holdsWork(before) && !before.isAnswered) draft.said = "Undo brings back what this form held before.";
  return { draft, isNew, before: holdsWork(before) ? before : undefined };
}

// Opens the form of a result's next question. `from` is the analysis of the form that led to it, `siblings` those of
// its other next questions, and `source` names the file that it read.
export async function leadOn(analysis, next, { from, siblings, source }) {
  const { survey_from, ...request } = next.request;
  const [before, ...others] = await Promise.all([analysis, ...siblings].map(({ name }) => loadDraft(name)));
  const handed = { ...draftOf(analysis, request), source, borrowed: survey_from && { jobs: [survey_from] } };
  // A study's own form is all in what it hands on.
  const mine = from === analysis ? undefined : withSiblings(analysis, before, others);
  const { draft, said } = withTyped(analysis, handed, next.placeholders ?? [], mine);
  if (holdsWork(before)) new History(analysis.name).remember(before);
  keepDraft(analysis.name, { ...draft, said: `Filled in to ask: ${next.question} ${said}`.trim() });
  location.hash = analysis.name;
}
