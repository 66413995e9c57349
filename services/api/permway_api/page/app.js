// Picks the view from the address: the questions, #ANALYSIS, #ANALYSIS/JOB, #jobs or #jobs/JOB.

import { Ask } from "./ask.js";
import { alertBox, fill, make } from "./dom.js";
import { jobList } from "./jobs.js";
import { ResultView } from "./result.js";
import { loadAnalyses, loadCatalogue } from "./schema.js";

const [view, units] = ["view", "units"].map((id) => document.getElementById(id));
let unitsChanged;
let turn = 0;

function questions(analyses) {
  const offered = analyses.filter((one) => !one.isStudy);
  const card = ({ name, question, description }) =>
    make(
      "a",
      { class: "card", href: `#${name}` },
      make("b", {}, question),
      make(
        "span",
        {},
        description.replace(/^Use it (\S)/, (_, first) => first.toUpperCase()),
      ),
    );
  const cards = (some) => make("div", { class: "cards" }, some.map(card));
  const others = offered.filter((one) => !one.featured);
  const topic = (title) => [make("h2", {}, title), cards(others.filter((one) => one.topic === title))];
  return make(
    "div",
    { class: "narrow" },
    make("h1", { tabindex: "-1" }, "What do you want to know about your track?"),
    make("div", { class: "featured" }, cards(offered.filter((one) => one.featured))),
    [...new Set(others.map((one) => one.topic))].map(topic),
  );
}

async function route() {
  const mine = ++turn;
  const [name, job] = location.hash.slice(1).split("/");
  const analyses = await loadAnalyses();
  const analysis = analyses.find((one) => one.name === name && !one.isStudy);
  if (analysis) await loadCatalogue();
  if (mine !== turn) return;
  let result;
  unitsChanged = undefined;
  if (analysis) {
    const ask = new Ask(analysis, analyses);
    [result, unitsChanged] = [ask.result, () => ask.unitsChanged()];
    fill(view, ask.element);
  } else if (name === "jobs" && job) {
    [result, unitsChanged] = [new ResultView(analyses), () => result.again()];
    fill(view, make("div", { class: "narrow" }, result.element));
  } else {
    fill(view, name === "jobs" ? jobList(analyses) : questions(analyses));
  }
  document.title = analysis ? `${analysis.question} · permway` : "permway";
  scrollTo(0, 0);
  if (mine > 1) view.querySelector("h1, .result").focus({ preventScroll: true });
  if (job) await result?.follow(job);
}

const show = () => route().catch((problem) => fill(view, make("div", { class: "narrow" }, alertBox(problem.message))));

units.value = localStorage.getItem("units") ?? "metric";
units.addEventListener("change", () => {
  localStorage.setItem("units", units.value);
  unitsChanged?.();
});
// A file that misses the drop zone would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", show);
show();
