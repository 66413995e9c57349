// One question: its form beside its answer.

import { Problem, json } from "./api.js";
import { BackwardBox, KINDS, kindOfStudy, newStudy } from "./backwards.js";
import { casesToSend, checkNames } from "./cases.js";
import { Copies } from "./copies.js";
import { alertBox, button, fill, make, select } from "./dom.js";
import { draftOf, keepDraft, keptDraft, keptFiles } from "./draft.js";
import { Form, clearErrors } from "./form.js";
import { dropGiven, following, stillGiven, studyMarks, under } from "./marks.js";
import { observedKey } from "./observed.js";
import { ResultView } from "./result.js";
import { capital, isObject } from "./schema.js";
import { SurveyBox } from "./survey.js";
import { SweepBox } from "./sweep.js";
import { TrackOffer, noteTyping } from "./tracks.js";

const HELP = "Type any unit, such as 160 km/h or 25 t.";
const MARKS = "Values marked “example” are made up. Change them, or press a mark to keep that value as your own.";

function examplesOf(analysis, analyses) {
  const studies = analyses.filter((one) => one.isStudy).flatMap((one) => one.examples);
  return [
    ...analysis.examples.map((one) => ({ ...one, group: "Examples" })),
    ...studies.filter(({ value }) => value.analysis === analysis.name).map((one) => ({ ...one, group: "What if?" })),
  ];
}

function linked(text) {
  try {
    const request = JSON.parse(decodeURIComponent(text));
    if (isObject(request)) return request;
  } catch {
    // It is refused below.
  }
  throw new Problem("This link is not whole. Ask for it again, or for the saved report.");
}

async function draftOfJob(analysis, id) {
  const path = `v1/jobs/${encodeURIComponent(id)}`;
  const [job, { request, left_out }] = await Promise.all([json(path), json(`${path}/form`)]);
  if ((job.subject ?? job.analysis) !== analysis.name) throw new Problem("That job answers another question.");
  return { ...draftOf(analysis, request), source: job.subject ? undefined : job.file, surveyFrom: left_out ? id : undefined };
}

const handed = []; // the files that were dropped on the first screen

// Opens a question, and answers it from these files.
export function askOf(analysis, files) {
  handed.splice(0, handed.length, ...files);
  location.hash = analysis.name;
}

export class Ask {
  // The address may name a `job`, or hold the `request` of a quick answer. The form then holds what that answered,
  // unless this tab has changed it since.
  static async open(analysis, analyses, { job, request }) {
    let draft = keptDraft(analysis.name);
    const isNew = (job || request) && draft?.address !== location.hash;
    if (isNew) draft = job ? await draftOfJob(analysis, job) : draftOf(analysis, linked(request));
    draft ??= draftOf(analysis, analysis.examples[0].value, 0);
    const observed = await keptFiles(observedKey(analysis), { files: draft.observedFiles });
    const ask = new Ask(analysis, analyses, draft, await keptFiles(analysis.name, draft), observed);
    return Object.assign(ask, { address: { job, request, isNew } });
  }

  constructor(analysis, analyses, draft, files, observedFiles) {
    Object.assign(this, { analysis, examples: examplesOf(analysis, analyses), readings: analysis.upload?.fills ?? [] });
    const study = (...fields) => analyses.find((one) => one.isStudy && fields.every((name) => name in one.schema.properties));
    this.studies = { together: study("axes", "outputs"), alone: study("axes", "output") };
    for (const kind in KINDS) this.studies[kind] = study(kind);
    this.result = new ResultView(analyses, () => this.backwardOffers());
    const hooks = {
      onfiles: () => this.filesChanged(),
      onchange: () => this.changed(),
      dropExample: (name) => this.dropExample(name),
      markInForm: (field, message) => (clearErrors(this.form.element), this.form.mark(field, message)),
    };
    this.survey = analysis.upload && new SurveyBox(analysis, draft, files, hooks);
    this.tracks = new TrackOffer(analysis, analyses, (name) => {
      this.copies.follow(name);
      this.load(this.draft);
      document.getElementById(this.form.id([name])).focus();
    });
    this.body = make("div");
    this.help = make("p", { class: "note help" }, HELP);
    this.marksNote = make("p", { class: "note" }, MARKS);
    this.submitter = make("button", { class: "primary" });
    const onfocusin = ({ target }) => {
      if (target.matches("input, select, textarea"))
        fill(this.help, target.closest("[data-help]")?.dataset.help || HELP);
    };
    const onsubmit = (event) => (event.preventDefault(), this.submit());
    this.element = make(
      "div",
      { class: "ask" },
      make(
        "form",
        { onsubmit, onfocusin, onchange: () => this.survey?.formChanged(), novalidate: true },
        make("h1", { tabindex: "-1" }, analysis.question),
        make("p", { class: "note" }, analysis.description),
        this.body,
        make("div", { class: "run" }, this.submitter, this.help),
      ),
      this.result.element,
    );
    this.load(draft, observedFiles);
    this.result.begin(make("p", { class: "empty" }, "Change what you need in the form, and press Calculate."));
  }

  // Shows the answer that the address names.
  async resume() {
    const { job, request, isNew } = this.address;
    const { name } = this.analysis;
    if (handed.length) {
      await this.survey.take(handed.splice(0));
      return this.submit();
    }
    if (isNew) this.answered(location.hash, this.signature());
    if (job) await this.result.follow(job);
    else if (request)
      await this.result.show({ name, path: `v1/${name}`, request: linked(request) }).catch((one) => this.refuse(one));
  }

  // The files, and the title block, are the user's whichever example is chosen.
  startFrom(number) {
    const { files, reading, dates, file_kinds, file_tracks, base } = this.draft;
    const kept = { files, reading, dates, file_kinds, file_tracks };
    this.draft = { ...draftOf(this.analysis, this.examples[number].value, number), ...kept };
    this.draft.base.about = base.about;
    this.survey?.use(this.draft);
    this.load(this.draft);
    this.survey?.preview();
    document.getElementById("example").focus();
  }

  dropExample(name) {
    return dropGiven(this.draft.base, name, this.readings, this.draft);
  }

  // A button for each way to ask the form backwards.
  backwardOffers() {
    const offer = (kind) => {
      const ask = () => this.askBackwards(kind).catch((problem) => this.refuse(problem));
      return button(this.studies[kind].question, ask, { class: "small" });
    };
    return this.analysis.sweepable ? Object.keys(KINDS).map(offer) : [];
  }

  async askBackwards(kind) {
    const { name, isJob } = this.analysis;
    const shown = !this.result.stale && this.result.source?.name === name ? this.result.source : undefined;
    if (this.survey?.files.length || this.draft.surveyFrom) await this.holdReadings(shown);
    const asked = shown ?? (!isJob && { path: `v1/${name}`, request: this.request() });
    const present = asked && (await json(asked.path, { request: asked.request }).catch(() => undefined));
    const study = newStudy(kind, this.analysis, this.form, present || undefined);
    const studyGiven = studyMarks(study).map(({ key }) => key);
    this.load(Object.assign(this.draft, { study, studyGiven, observedFiles: undefined }), []);
    this.studyBox.element.scrollIntoView({ block: "center" });
    this.studyBox.element.querySelector("select").focus({ preventScroll: true });
  }

  // A study holds its whole base, so what was read from files must come into the form.
  async holdReadings(shown) {
    if (!shown) throw new Problem("Press Calculate first, so that the files are read.");
    const draft = await draftOfJob(this.analysis, shown.id);
    if (draft.surveyFrom) throw new Problem("These readings are too long for a study. Give a table of sections.");
    await this.survey.take([]);
    this.survey.use(draft);
    this.load(draft);
  }

  boxFor(draft, observedFiles) {
    const onchange = () => this.changed();
    if (!this.analysis.sweepable || this.survey?.files.length || draft.surveyFrom) return undefined;
    if (!draft.study) return new SweepBox(this.analysis, this.form, draft, onchange, () => this.backwardOffers());
    const close = () => {
      this.load(Object.assign(draft, { study: undefined, observedFiles: undefined }));
      document.getElementById("sweep-add")?.focus();
    };
    const hooks = { onchange, close, base: () => this.request() };
    const files = draft.observedFiles?.length ? observedFiles : [];
    return new BackwardBox(this.analysis, this.studies[kindOfStudy(draft.study)], this.form, draft, files, hooks);
  }

  load(draft, observedFiles = this.studyBox?.observed?.files ?? []) {
    this.draft = draft;
    this.copies = new Copies(this.analysis.schema, draft.base);
    const onchange = (path) => {
      for (const name of this.copies.follow(path ?? "")) this.form.drawField(name);
      // Items of a list may have moved, so what was kept below this path is no longer known.
      if (path) draft.own = [...draft.own.filter((one) => !under(one, path)), path];
      noteTyping(this.analysis, path ?? "");
      for (const name of following(this.analysis.schema, path?.split(".")[0] ?? ""))
        if (this.dropExample(name)) this.form.clear(name);
      this.studyBox?.draw();
      this.changed();
    };
    this.form = new Form("form", this.analysis.schema, draft.base, { without: this.readings, onchange });
    this.studyBox = this.boxFor(draft, observedFiles);
    const choices = this.examples.map(({ summary, group }, number) => [String(number), summary, group]);
    if (draft.example === undefined) choices.unshift(["", "An earlier answer"]);
    const start = (number) => this.startFrom(Number(number));
    const picker = select(choices, String(draft.example ?? ""), start, { id: "example" });
    const reset = button("Reset", () => start(picker.value), { class: "small" });
    const row = make("div", { class: "example" }, make("label", { for: "example" }, "Start from"), picker, reset);
    const parts = [this.survey, this.tracks, this.form, this.studyBox].map((part) => part?.element);
    fill(this.body, row, this.marksNote, parts);
    this.changed();
  }

  changed() {
    const { draft } = this;
    const marked = this.madeUp(this.request()).map(({ place }) => place);
    this.form.markExamples(marked);
    this.tracks.draw(draft);
    this.marksNote.hidden = marked.every((place) => this.readings.includes(place));
    this.survey?.describe(marked.some((place) => this.readings.includes(place)));
    if (draft.study) this.studyBox?.markExamples();
    const sweep = draft.axes.length && (draft.alone ? "the ranking" : "the sweep");
    const study = this.studyBox && (draft.study ? KINDS[this.studyBox.kind] : sweep);
    fill(this.submitter, `Calculate ${study || ""}`.trim());
    this.result.setStale(draft.answered !== this.signature());
    keepDraft(this.analysis.name, draft);
  }

  // The values that are still the example's. A copy of one is not counted again.
  madeUp(request) {
    return stillGiven(request, this.readings, this.draft).filter(({ path }) => !this.copies.repeats(path));
  }

  filesChanged() {
    this.load(this.draft);
    this.survey.picker.focus();
  }

  unitsChanged() {
    this.form.draw();
    this.studyBox?.draw();
    this.changed();
    this.survey?.preview();
    this.result.again();
  }

  request() {
    const request = this.form.request();
    if (this.survey?.files.length) for (const name of this.readings) delete request[name];
    return request;
  }

  submission() {
    const { name, isJob } = this.analysis;
    const { axes, outputs, alone, surveyFrom } = this.draft;
    const backward = this.draft.study && this.studyBox;
    const isStudy = this.studyBox && axes.length > 0;
    const replaced = backward ? backward.replaced() : isStudy && !alone ? axes.map(({ parameter }) => parameter) : [];
    const { about: title, ...base } = this.request();
    const marked = [...this.madeUp(base), ...(backward?.madeUp() ?? [])]
      .map(({ path }) => path)
      .filter((path) => !replaced.includes(path));
    const about = marked.length ? { ...title, example_values: marked } : title;
    if (this.survey?.files.length) {
      const request = { ...base, about, ...this.survey.options() };
      return { path: `v1/${name}/upload`, request, files: this.survey.files, isJob: true };
    }
    if (backward) {
      const { request, ...sent } = backward.submission();
      return { ...sent, request: { analysis: name, base, ...request, about }, isJob: true };
    }
    if (!isStudy) return { path: `v1/${name}`, query: { survey_from: surveyFrom }, request: { ...base, about }, isJob };
    const shown = alone ? { output: outputs[0] } : { outputs };
    return {
      path: `v1/${this.studies[alone ? "alone" : "together"].name}`,
      request: structuredClone({ analysis: name, base, axes: axes.map(casesToSend), ...shown, about }),
      isJob: true,
    };
  }

  // Changes whenever the answer may. Readings cannot be edited, so it is enough that they are there.
  signature() {
    const { path, query, request } = this.submission();
    const brief = (name, value) => (this.readings.includes(name) && typeof value === "object" ? true : value);
    return JSON.stringify([path, query, request, this.draft.files, this.draft.observedFiles], brief);
  }

  answered(address, signature) {
    if (address !== location.hash) history.pushState(null, "", address);
    Object.assign(this.draft, { address: location.hash, answered: signature });
    this.changed();
  }

  async submit() {
    const { name } = this.analysis;
    // The files may yet take the place of some of the example's values.
    await this.survey?.previewed;
    const [sent, signature] = [this.submission(), this.signature()];
    clearErrors(this.element);
    const current = this.result.begin(make("p", { class: "empty", role: "status" }, "Calculating…"));
    try {
      if (this.studyBox && !this.draft.study) checkNames(this.draft.axes);
      if (sent.isJob) {
        const job = await json(sent.path, sent);
        if (!current()) return;
        this.answered(`#${name}/${job.id}`, signature);
        this.result.element.scrollIntoView({ block: "nearest" });
        await this.result.follow(job.id, sent);
      } else {
        const address = `#${name}?${encodeURIComponent(JSON.stringify(sent.request))}`;
        await this.result.show({ name, ...sent }, {}, () => this.answered(address, signature));
      }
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
    const [top] = field.split(".");
    if (this.draft.study && this.studyBox && !["", "base", "about"].includes(top)) return this.studyBox.mark(field, message);
    if (this.survey && ["file", "reading", "dates", "file_kinds", "file_tracks", ...this.readings].includes(top))
      return this.survey.mark(field, message);
    if (this.studyBox && ["axes", "outputs", "output"].includes(top)) return this.studyBox.mark(field, message);
    return this.form.mark(field.replace(/^base\.?/, ""), message) ?? (field && { message: `${field} ${message}` });
  }
}
