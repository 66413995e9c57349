// Follows a job, and shows a result: its report, its downloads, and a stretch of a line.

import { call, curl, json, units } from "./api.js";
import { alertBox, button, fill, make } from "./dom.js";
import { askedOf } from "./merging.js";
import { inWords, labelsOf, purposeOf } from "./words.js";

const FORMATS = { html: "Report", xlsx: "Workbook", csv: "CSV", json: "JSON", png: "PNG", svg: "SVG" };
const STALE = "The form has changed since this answer. Press Calculate to bring it up to date.";
const AROUND = 15; // metres on each side of a hotspot
const RETRY = 2000; // milliseconds between tries while the service is away

export class ResultView {
  // `offers` gives the buttons of the studies that can follow any result, and `leadOn` opens a next question.
  constructor(analyses, offers, leadOn) {
    Object.assign(this, { analyses, offers, leadOn, turn: 0, banner: make("p", { class: "changed", role: "status" }) });
    this.element = make("section", { class: "result", "aria-label": "Result", tabindex: "-1" });
  }

  // Whatever was under way stops drawing once something newer has begun.
  begin(...children) {
    fill(this.element, ...children);
    this.source = undefined;
    this.setStale();
    const turn = ++this.turn;
    return () => turn === this.turn && this.element.isConnected;
  }

  // An answer to other inputs than the form's is marked, and cannot be saved.
  setStale(stale = this.stale) {
    this.stale = stale;
    fill(this.banner, stale && STALE);
    this.element.classList.toggle("stale", stale && Boolean(this.source));
    for (const one of this.element.querySelectorAll(".tools button")) one.disabled = stale;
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
        const { leads_on } = this.analyses.find((one) => one.name === job.analysis);
        // It is asked for while the report is drawn. In SI it would still be the same question.
        const asked = (query) => json(`${path}/next`, { query });
        const next =
          leads_on &&
          asked({ as_typed: true })
            .catch(() => asked())
            .catch(() => []);
        const source = { id, name: job.analysis, path: `${path}/result`, sent, next, file: job.file };
        return this.show(source).catch((problem) => this.begin(alertBox(problem.message)));
      } else if (job.finished) {
        return void this.begin(
          alertBox(job.error ? `The job failed. ${inWords(job.error)}` : "The job was cancelled."),
        );
      } else {
        Object.assign(bar, { max: job.progress.total, value: job.progress.done });
        const share = Math.floor((100 * job.progress.done) / job.progress.total);
        fill(words, job.note ?? (job.started ? `Solving: ${share}% done` : "Waiting for a worker…"));
      }
    }
  }

  // A source has the analysis's `name`, the `path` that gives its result, and for a quick one the `request`.
  async show(source, span = {}, onshow = () => {}) {
    const turn = ++this.turn;
    this.element.setAttribute("aria-busy", "true");
    try {
      const reply = await call(source.path, {
        request: source.request,
        query: { format: "html", units: units(), ...span },
      });
      const report = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector(".report");
      const next = (await source.next) || [];
      if (turn !== this.turn || !this.element.isConnected) return;
      Object.assign(this, { source, span, next });
      for (const row of report.querySelectorAll("tr[data-start]")) this.makeZoomable(row);
      const whole = span.start && button("Show the whole line", () => this.again({}), { class: "small" });
      if (whole) report.querySelector(".plot h2").append(" ", whole);
      // The verdict comes before the buttons. The report keeps its own for print.
      const verdict = report.querySelector(".verdict")?.cloneNode(true);
      fill(this.element, this.banner, verdict, this.tools(), report);
      onshow();
      this.setStale();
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
      button(text, () => this.download(format, { plain: format === "csv" || undefined }), {
        class: format === "html" && "primary",
      }),
    );
    const whole = [undefined, ...tables].map((table) =>
      button(table ? `CSV of ${table.replaceAll("_", " ")}` : "Full CSV", () => this.download("csv", { table }), {
        class: "small",
      }),
    );
    const next = this.nextQuestions();
    const offers = this.offers();
    return make(
      "div",
      { class: "tools" },
      make(
        "div",
        { class: "buttons" },
        this.span.start ? "Save only this stretch:" : "Save:",
        downloads,
        button("Print", () => print()),
        button("Copy link", () => this.copy(location.href)),
      ),
      make(
        "details",
        // On a phone they would push the answer off the screen.
        { open: matchMedia("(min-width: 44rem)").matches },
        make("summary", {}, "For programs"),
        make(
          "div",
          { class: "buttons" },
          whole,
          button("Copy as curl", () => this.copy(this.command()), { class: "small" }),
        ),
      ),
      next.length > 0 && make("div", { class: "next" }, make("b", {}, "Ask next"), next),
      offers.length > 0 && make("div", { class: "buttons backwards" }, "Ask backwards:", offers),
      this.messages,
    );
  }

  // Each says what its form is for, and what it will ask of the user. Those that open the same form share that.
  nextQuestions() {
    const analysisOf = (one) => this.analyses.find(({ name }) => name === one.analysis);
    const said = (one) => {
      const asked = labelsOf(analysisOf(one), askedOf(analysisOf(one), one));
      return `${purposeOf(analysisOf(one)).split(/(?<=\.) /)[0]} ${asked ? `It will ask for your ${asked}.` : "All is filled in."}`;
    };
    const open = (one) => {
      const siblings = this.next.filter(({ analysis }) => analysis !== one.analysis).map(analysisOf);
      return this.leadOn(analysisOf(one), one, { siblings, source: this.source.file });
    };
    return [...Map.groupBy(this.next, said)].map(([text, questions], number) => {
      const id = `next-${number}`;
      const offer = (one) => button(one.question, () => open(one), { "aria-describedby": id });
      return [make("div", { class: "buttons" }, questions.map(offer)), make("p", { class: "note", id }, text)];
    });
  }

  async download(format, { table, plain }) {
    const { name, path, request } = this.source;
    fill(this.messages, "Preparing the file…");
    try {
      const reply = await call(path, { request, query: { format, table, plain, units: units(), ...this.span } });
      const href = URL.createObjectURL(await reply.blob());
      const named = /filename="(.+)"/.exec(reply.headers.get("Content-Disposition") ?? "");
      make("a", { href, download: named?.[1] ?? `${table ?? name}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      fill(this.messages);
    } catch (problem) {
      fill(this.messages, alertBox(problem.message));
    }
  }

  command() {
    const { name, sent } = this.source;
    const { path, query, request, files } = sent ?? this.source;
    const view = { format: "html", units: units(), wait: sent && 60, ...this.span };
    return curl(path, { query: { ...query, ...view }, request, files }, `${name}.html`);
  }

  async copy(text) {
    // Browsers offer no clipboard over plain HTTP from another machine.
    const copied = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    );
    fill(this.messages, copied ? "Copied:" : "Select this and copy it:", make("pre", { tabindex: "0" }, text));
  }
}
