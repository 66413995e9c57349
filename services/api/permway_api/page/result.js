// Follows a job, and shows a result: its report, its downloads, and a stretch of a line.

import { call, curl, json, units } from "./api.js";
import { alertBox, button, fill, make } from "./dom.js";

const FORMATS = { html: "Report", xlsx: "Workbook", csv: "CSV", json: "JSON", png: "PNG", svg: "SVG" };
const AROUND = 15; // metres on each side of a hotspot
const RETRY = 2000; // milliseconds between tries while the service is away

export class ResultView {
  constructor(analyses) {
    Object.assign(this, { analyses, turn: 0 });
    this.element = make("section", { class: "result", "aria-label": "Result", tabindex: "-1" });
  }

  // Whatever was under way stops drawing once something newer has begun.
  begin(...children) {
    fill(this.element, ...children);
    this.source = undefined;
    const turn = ++this.turn;
    return () => turn === this.turn && this.element.isConnected;
  }

  // `sent` is the submission, if it was made from this page.
  async follow(id, sent) {
    const [path, words, bar] = [
      `v1/jobs/${encodeURIComponent(id)}`,
      make("p", { role: "status" }, "Waiting…"),
      make("progress", { "aria-label": "Progress" }),
    ];
    const cancel = () => call(`${path}/cancel`, { method: "POST" }).catch((problem) => fill(words, problem.message));
    const current = this.begin(make("div", { class: "waiting" }, words, bar, button("Cancel", cancel)));
    for (let wait = 0; ; wait = 0.5) {
      const job = await json(path, { query: { wait } }).catch((problem) => problem);
      if (!current()) return;
      if (job instanceof Error) {
        if (job.status && job.status < 500) return void this.begin(alertBox(job.message));
        fill(words, `${job.message} Trying again…`);
        await new Promise((resolve) => setTimeout(resolve, RETRY));
      } else if (job.status === "succeeded") {
        return this.show({ name: job.analysis, path: `${path}/result`, sent }).catch((problem) =>
          this.begin(alertBox(problem.message)),
        );
      } else if (job.finished) {
        return void this.begin(alertBox(job.error ? `The job failed. ${job.error}` : "The job was cancelled."));
      } else {
        Object.assign(bar, { max: job.progress.total, value: job.progress.done });
        const share = Math.floor((100 * job.progress.done) / job.progress.total);
        fill(words, job.note ?? (job.started ? `Solving: ${share}% done` : "Waiting for a worker…"));
      }
    }
  }

  // A source has the analysis's `name`, the `path` that gives its result, and for a quick one the `request`.
  async show(source, span = {}) {
    const turn = ++this.turn;
    this.element.setAttribute("aria-busy", "true");
    try {
      const reply = await call(source.path, {
        request: source.request,
        query: { format: "html", units: units(), ...span },
      });
      const report = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector(".report");
      if (turn !== this.turn) return;
      Object.assign(this, { source, span });
      // On a screen the form is beside it, so the inputs make way for the plot.
      report.querySelector(".figures").before(report.querySelector(".inputs"));
      for (const row of report.querySelectorAll("tr[data-start]")) this.makeZoomable(row);
      const whole = span.start && button("Show the whole line", () => this.again({}), { class: "small" });
      if (whole) report.querySelector(".plot h2").append(" ", whole);
      fill(this.element, this.tools(), report);
    } finally {
      this.element.removeAttribute("aria-busy");
    }
  }

  async again(span = this.span) {
    const moved = span !== this.span;
    if (!this.source) return;
    await this.show(this.source, span).catch((problem) => fill(this.messages, alertBox(problem.message)));
    if (!moved) return;
    const plot = this.element.querySelector(".plot");
    await plot.querySelector("img").decode();
    plot.scrollIntoView();
    (plot.querySelector("button") ?? this.element).focus({ preventScroll: true });
  }

  makeZoomable(row) {
    const [start, end] = [Number(row.dataset.start) - AROUND, Number(row.dataset.end) + AROUND].map(
      (x) => `${x.toFixed(1)} m`,
    );
    const cell = row.cells[0];
    fill(
      cell,
      make("button", { type: "button", class: "link", "aria-label": `Show ${cell.textContent}` }, cell.textContent),
    );
    row.title = "Show this stretch";
    row.addEventListener("click", () => this.again({ start, end }));
  }

  tools() {
    const { tables } = this.analyses.find((one) => one.name === this.source.name);
    this.messages = make("div", { role: "status" });
    const downloads = Object.entries(FORMATS).map(([format, text]) =>
      button(text, () => this.download(format), { class: format === "html" && "primary" }),
    );
    const more = tables.map((table) => button(`CSV of ${table}`, () => this.download("csv", table)));
    return make(
      "div",
      { class: "tools" },
      make(
        "div",
        { class: "buttons" },
        "Save:",
        downloads,
        more,
        button("Copy as curl", () => this.copy()),
      ),
      this.messages,
    );
  }

  async download(format, table) {
    const { name, path, request } = this.source;
    fill(this.messages, "Preparing the file…");
    try {
      const reply = await call(path, { request, query: { format, table, units: units(), ...this.span } });
      const href = URL.createObjectURL(await reply.blob());
      make("a", { href, download: `${table ?? name}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      fill(this.messages);
    } catch (problem) {
      fill(this.messages, alertBox(problem.message));
    }
  }

  async copy() {
    const { name, sent } = this.source;
    const { path, request, file } = sent ?? this.source;
    const query = { format: "html", units: units(), wait: sent && 60, ...this.span };
    const command = curl(path, { query, request, file }, `${name}.html`);
    // Browsers offer no clipboard over plain HTTP from another machine.
    const copied = await navigator.clipboard?.writeText(command).then(
      () => true,
      () => false,
    );
    fill(this.messages, copied ? "Copied:" : "Select this and copy it:", make("pre", { tabindex: "0" }, command));
  }
}
