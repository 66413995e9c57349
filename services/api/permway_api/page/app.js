// Picks the view from the address: the questions, #jobs, #jobs/JOB, #ANALYSIS, #ANALYSIS/JOB or #ANALYSIS?REQUEST.

import { json } from "./api.js";
import { Ask } from "./ask.js";
import { alertBox, fill, make } from "./dom.js";
import { jobAddress, jobList } from "./jobs.js";
import { questions } from "./questions.js";
import { loadAnalyses, loadCatalogue } from "./schema.js";

const [view, units] = ["view", "units"].map((id) => document.getElementById(id));
let ask;
let turn = 0;

async function route() {
  const mine = ++turn;
  const [, name, job, request] = location.hash.match(/^#?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/);
  const analyses = await loadAnalyses();
  if (name === "jobs" && job) return location.replace(jobAddress(await json(`v1/jobs/${encodeURIComponent(job)}`)));
  const analysis = analyses.find((one) => one.name === name && !one.isStudy);
  if (analysis) await loadCatalogue();
  const opened = analysis && (await Ask.open(analysis, analyses, { job, request }));
  if (mine !== turn) return;
  ask = opened;
  fill(view, ask?.element ?? (name === "jobs" ? jobList(analyses) : questions(analyses)));
  document.title = analysis ? `${analysis.question} · permway` : "permway";
  scrollTo(0, 0);
  if (mine > 1) view.querySelector("h1").focus({ preventScroll: true });
  await ask?.resume();
}

const show = () => route().catch((problem) => fill(view, make("div", { class: "narrow" }, alertBox(problem.message))));

units.value = localStorage.getItem("units") ?? "metric";
units.addEventListener("change", () => {
  localStorage.setItem("units", units.value);
  ask?.unitsChanged();
});
// A file that misses the drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", show);
show();
