// Picks the view from the address: the questions, #jobs, #jobs/JOB, #ANALYSIS, #ANALYSIS/JOB or #ANALYSIS?REQUEST.

import { json, noteUnits } from "./api.js";
import { Ask } from "./ask.js";
import { alertBox, fill, make } from "./dom.js";
import { jobAddress, jobList } from "./jobs.js";
import { questions } from "./questions.js";
import { loadAnalyses, loadCatalogue } from "./schema.js";
import { forgetOld } from "./store.js";

const [view, units] = ["view", "units"].map((id) => document.getElementById(id));
let ask;
let turn = 0;

async function route() {
  const mine = ++turn;
  const [, name, job, request] = location.hash.match(/^#?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/);
  const analyses = await loadAnalyses();
  noteUnits();
  if (name === "jobs" && job) return location.replace(jobAddress(await json(`v1/jobs/${encodeURIComponent(job)}`)));
  const analysis = analyses.find((one) => one.name === name && !one.isStudy);
  if (analysis) await loadCatalogue();
  const opened = analysis && (await Ask.open(analysis, analyses, { job, request }, () => mine === turn));
  if (mine !== turn) return;
  ask = opened;
  fill(view, ask?.element ?? (name === "jobs" ? jobList(analyses) : questions(analyses)));
  document.title = analysis ? `${analysis.question} · permway` : "permway";
  scrollTo(0, 0);
  if (mine > 1) view.querySelector("h1").focus({ preventScroll: true });
  await ask?.resume();
}

const show = () => route().catch((problem) => fill(view, make("div", { class: "narrow" }, alertBox(problem.message))));

// A link opens in the units of whoever made it, and leaves this browser's own choice as it is.
const offered = [...units.options].map(({ value }) => value);
units.value = [new URLSearchParams(location.search).get("units"), localStorage.getItem("units"), "metric"].find((one) =>
  offered.includes(one),
);
units.addEventListener("change", () => {
  localStorage.setItem("units", units.value);
  noteUnits();
  ask?.unitsChanged();
});
// The second press of a double click would submit again, or remove the row that has just moved under the pointer.
addEventListener(
  "click",
  (event) => {
    if (event.detail < 2 || !event.target.closest("button:not(.repeats)")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
// A file that misses the drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
// Going back to an address with other units is no "hashchange".
addEventListener("popstate", show);
show().then(forgetOld);
