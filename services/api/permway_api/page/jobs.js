// The list of jobs. The service keeps them, so they are there after a reload and from another browser.

import { call, json } from "./api.js";
import { alertBox, button, fill, keepingFocus, make } from "./dom.js";
import { capital } from "./schema.js";
import { inWords } from "./words.js";

const PAGE = 50;
const MOST = 1000;
const EVERY = 1500; // milliseconds

export const jobAddress = (job) => `#${job.subject ?? job.analysis}/${job.id}`;

export function jobList(analyses) {
  const body = make("div");
  const element = make("div", { class: "narrow" }, make("h1", { tabindex: "-1" }, "Jobs"), body);
  let limit = PAGE;
  let drawn;

  function row(job) {
    const { question } = analyses.find((one) => one.name === (job.subject ?? job.analysis));
    const asked = job.subject ? `${question} (${job.analysis.replace("-", " ")})` : question;
    const act = (path, method) => () => call(`v1/jobs/${job.id}${path}`, { method }).then(draw, refuse);
    const bar =
      !job.finished &&
      make("progress", { max: job.progress.total, value: job.progress.done, "aria-label": "Progress" });
    const cells = [
      [
        make("a", { href: jobAddress(job), id: `open-${job.id}` }, job.title ?? asked),
        make("small", {}, [job.title && asked, job.file].filter(Boolean).join(" · ")),
      ],
      job.verdict
        ? make(
            "div",
            { class: `verdict ${job.verdict.state}`, title: job.verdict.text },
            make("span", {}, job.verdict.text),
          )
        : [
            job.status === "succeeded" ? "Finished" : capital(job.status),
            " ",
            bar,
            job.error && make("small", {}, inWords(job.error)),
          ],
      new Date(job.created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }),
      job.finished
        ? button("Delete", () => confirm("Delete this job and its result?") && act("", "DELETE")(), {
            class: "small",
            id: `delete-${job.id}`,
          })
        : button("Cancel", act("/cancel", "POST"), { class: "small", id: `cancel-${job.id}` }),
    ];
    return make(
      "tr",
      {},
      cells.map((cell) => make("td", {}, cell)),
    );
  }

  function refuse(problem) {
    if (drawn !== problem.message) fill(body, alertBox((drawn = problem.message)));
    return problem;
  }

  async function draw() {
    const page = await json("v1/jobs", { query: { limit } });
    if (drawn === (drawn = JSON.stringify(page))) return;
    const head = make(
      "tr",
      {},
      ["Title", "Verdict", "Asked", "Action"].map((text) => make("th", {}, text)),
    );
    const table = make("table", { class: "jobs" }, make("thead", {}, head), make("tbody", {}, page.jobs.map(row)));
    const older =
      page.next &&
      limit < MOST &&
      button("Show older jobs", () => ((limit += PAGE), draw().catch(refuse)), { id: "older" });
    const none = make(
      "p",
      { class: "empty" },
      "There are no jobs yet. A quick answer is not one: it is kept in its link.",
    );
    keepingFocus(() => fill(body, page.jobs.length ? table : none, older));
  }

  (async () => {
    do {
      if ((await draw().catch(refuse))?.status === 401) return;
      await new Promise((resolve) => setTimeout(resolve, EVERY));
    } while (element.isConnected);
  })();
  return element;
}
