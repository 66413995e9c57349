// One question: its form beside its answer.

import { json } from "./api.js";
import { alertBox, button, fill, make, select } from "./dom.js";
import { Form, clearErrors } from "./form.js";
import { ResultView } from "./result.js";
import { capital } from "./schema.js";
import { SurveyBox } from "./survey.js";
import { SweepBox } from "./sweep.js";

const HELP = "Type any unit, such as 160 km/h or 25 t.";

export class Ask {
  constructor(analysis, analyses) {
    this.analysis = analysis;
    this.study = analyses.find((one) => one.isStudy && "outputs" in one.schema.properties);
    const sweeps = this.study.examples.filter(({ value }) => value.analysis === analysis.name);
    this.examples = [
      ...analysis.examples.map(({ summary, value }) => ({ summary, group: "Examples", base: value })),
      ...sweeps.map(({ summary, value }) => ({ summary, group: "Examples of sweeps", ...value })),
    ];
    this.result = new ResultView(analyses);
    this.survey = analysis.upload && new SurveyBox(analysis, () => this.fileChanged());
    this.body = make("div");
    this.help = make("p", { class: "note help" }, HELP);
    this.submitter = make("button", { class: "primary" });
    const onfocusin = ({ target }) => {
      if (target.matches("input, select, textarea"))
        fill(this.help, target.closest("[data-help]")?.dataset.help || HELP);
    };
    const onsubmit = (event) => (event.preventDefault(), this.submit());
    this.load(JSON.parse(sessionStorage.getItem(`draft ${analysis.name}`)) ?? this.fromExample(0));
    this.element = make(
      "div",
      { class: "ask" },
      make(
        "form",
        { onsubmit, onfocusin, novalidate: true },
        make("h1", { tabindex: "-1" }, analysis.question),
        make("p", { class: "note" }, analysis.description),
        this.body,
        make("div", { class: "run" }, this.submitter, this.help),
      ),
      this.result.element,
    );
    this.result.begin(
      make("p", { class: "empty" }, "The form holds a working example. Change what you need, and press Calculate."),
    );
  }

  fromExample(number) {
    const { base, axes = [], outputs = [] } = structuredClone(this.examples[number]);
    // An example's own defects would clash with a survey's, so a file has an example of its own.
    if (this.survey?.file)
      return {
        example: number,
        base: { ...structuredClone(this.analysis.upload.example), survey: base.survey },
        axes: [],
        outputs: [],
      };
    return { example: number, base, axes, outputs };
  }

  load(state) {
    this.state = state;
    const onchange = () => {
      state.edited = true;
      this.sweep?.draw();
      this.changed();
    };
    this.form = new Form("form", this.analysis.schema, state.base, {
      without: this.survey ? ["survey"] : [],
      onchange,
    });
    this.sweep =
      this.analysis.sweepable && !this.survey?.file
        ? new SweepBox(this.analysis, this.form, state, () => this.changed())
        : undefined;
    const choices = this.examples.map(({ summary, group }, number) => [String(number), summary, group]);
    const start = (number) => {
      this.load(this.fromExample(Number(number)));
      document.getElementById("example").focus();
    };
    const picker = select(choices, String(state.example), start, { id: "example" });
    const reset = button("Reset", () => start(picker.value), { class: "small" });
    const row = make("div", { class: "example" }, make("label", { for: "example" }, "Start from"), picker, reset);
    fill(this.body, row, this.survey?.element, this.form.element, this.sweep?.element);
    this.changed();
  }

  changed() {
    sessionStorage.setItem(`draft ${this.analysis.name}`, JSON.stringify(this.state));
    this.survey?.describe(this.state.base.survey?.chainage.length);
    fill(this.submitter, this.sweep && this.state.axes.length ? "Calculate the sweep" : "Calculate");
  }

  fileChanged() {
    this.load(this.state.edited ? this.state : this.fromExample(this.state.example));
    this.survey.picker.focus();
  }

  unitsChanged() {
    this.form.draw();
    this.sweep?.draw();
    this.survey?.preview();
    this.result.again();
  }

  submission() {
    const { name } = this.analysis;
    const request = this.form.request();
    if (this.survey?.file) {
      const reading = this.survey.reading();
      return {
        path: `v1/${name}/upload`,
        request: { ...request, survey: undefined, reading },
        file: this.survey.file,
        isJob: true,
      };
    }
    const { axes, outputs } = this.state;
    if (!this.sweep || !axes.length) return { path: `v1/${name}`, request, isJob: this.analysis.isJob };
    return {
      path: `v1/${this.study.name}`,
      request: structuredClone({ analysis: name, base: request, axes, outputs }),
      isJob: true,
    };
  }

  async submit() {
    const { name } = this.analysis;
    const sent = this.submission();
    clearErrors(this.element);
    const current = this.result.begin(make("p", { class: "empty", role: "status" }, "Calculating…"));
    try {
      const job = sent.isJob && (await json(sent.path, sent));
      if (!current()) return;
      history.replaceState(null, "", job ? `#${name}/${job.id}` : `#${name}`);
      if (job) this.result.element.scrollIntoView({ block: "nearest" });
      await (job ? this.result.follow(job.id, sent) : this.result.show({ name, ...sent }));
      if (this.result.source) this.result.element.scrollIntoView();
    } catch (problem) {
      this.refuse(problem);
    }
  }

  refuse(problem) {
    const places = (problem.errors ?? []).map(({ field, message }) => ({ message, ...this.mark(field, message) }));
    const items = places.map(({ label, focus, message }) =>
      make("li", {}, label ? [button(label, focus, { class: "link" }), ` ${message}`] : capital(message)),
    );
    this.result.begin(
      alertBox(items.length ? ["This cannot be calculated yet:", make("ul", {}, items)] : problem.message),
    );
    const first = places.find(({ focus }) => focus);
    if (first) first.focus();
    else this.result.element.scrollIntoView();
  }

  mark(field, message) {
    if (this.survey && /^(file|reading|survey)\b/.test(field)) return this.survey.mark(field, message);
    if (this.sweep && /^(axes|outputs)\b/.test(field)) return this.sweep.mark(field, message);
    return this.form.mark(field.replace(/^base\.?/, ""), message) ?? (field && { message: `${field} ${message}` });
  }
}
