// Readings that are too long for a form stay on the service. A draft's `borrowed` has the `jobs` that hold them, newest
// first, and the `key` of this browser's copy, for when all of those are gone.

import { Problem, json } from "./api.js";
import { keep, kept, newKey } from "./store.js";

const MOST_COPIED = 3_000_000; // values: about 25 MB, or 100 km of a recording's whole geometry
const GONE =
  "The job that held these readings has been deleted or has expired. Drop the files again; the rest of the form is as you left it.";

const copying = new Map();

// Starts to copy the fields `names` of a job, and returns the draft's `borrowed`.
export function hold(id, names) {
  const key = newKey();
  const copy = ({ request, left_out }) =>
    left_out || keep(key, Object.fromEntries(names.map((name) => [name, request[name]])));
  const asked = json(`v1/jobs/${encodeURIComponent(id)}/form`, { query: { longest: MOST_COPIED } });
  copying.set(
    key,
    asked.then(copy, () => {}),
  );
  return { jobs: [id], key };
}

// Submits a job with those readings, and returns it.
export async function submitWith(borrowed, sent) {
  const job = await fromAny(borrowed, sent);
  // It has copied them, and outlives the others.
  borrowed.jobs.unshift(job.id);
  return job;
}

async function fromAny({ jobs, key }, sent) {
  while (jobs.length) {
    try {
      sent.query = { survey_from: jobs[0] };
      return await json(sent.path, sent);
    } catch (problem) {
      if (problem.status !== 404) throw problem;
      jobs.shift();
    }
  }
  await copying.get(key);
  const readings = key && (await kept(key));
  if (!readings) throw new Problem(GONE);
  sent.query = undefined;
  sent.request = { ...sent.request, ...readings };
  return json(sent.path, sent);
}
