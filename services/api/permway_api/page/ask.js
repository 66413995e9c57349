// One question: its form beside its answer.

import { Problem, json, noteUnits } from "./api.js";
import { BackwardBox, KINDS, kindOfStudy, newStudy } from "./backwards.js";
import { submitWith } from "./borrowed.js";
import { casesToSend, checkNames } from "./cases.js";
import { Copies } from "./copies.js";
import { alertBox, button, fill, make, select } from "./dom.js";
import { History, draftOf, keepDraft, readingsOf } from "./draft.js";
import { clearErrors, unfold } from "./errors.js";
import { Form } from "./form.js";
import { dropGiven, dropInherited, following, stillGiven, studyMarks } from "./marks.js";
import { moveMarks, moveStudy } from "./moves.js";
import { draftOfJob, holdsWork, leadOn, linked, opening } from "./opening.js";
import { ResultView } from "./result.js";
import { capital } from "./schema.js";
import { keptFiles } from "./store.js";
import { SurveyBox } from "./survey.js";
import { SweepBox } from "./sweep.js";
import { TrackOffer, loadTypedTrack, noteTyping } from "./tracks.js";
import { UndoBar } from "./undo.js";
import { helpOf, inWords, pathInWords } from "./words.js";

const HELP = "Type any unit, such as 160 km/h or 25 t.";
const MARKS = "Values marked “example” are made up. Change them, or press a mark to keep that value as your own.";

function examplesOf(analysis, analyses) {
  const studies = analyses.filter((one) => one.isStudy).flatMap((one) => one.examples);
  return [
    ...analysis.examples.map((one) => ({ ...one, group: "Examples" })),
    ...studies.filter(({ value }) => value.analysis === analysis.name).map((one) => ({ ...one, group: "What if?" })),
  ];
}

const handed = []; // the files that were dropped on the first screen

// Opens a question, and answers it from these files.
export function askOf(analysis, files) {
  handed.splice(0, handed.length, ...files);
  location.hash = analysis.name;
}

export class Ask {
  // `isCurrent` says whether the user is still on their way here.
  static async open(analysis, analyses, address, isCurrent) {
    const [{ draft, isNew, before }] = await Promise.all([opening(analysis, address), loadTypedTrack()]);
    if (!isCurrent()) return undefined;
    if (before) new History(analysis.name).remember(before);
    const ask = new Ask(analysis, analyses);
    await ask.use(draft);
    return Object.assign(ask, { address: { ...address, isNew } });
  }

  constructor(analysis, analyses) {
    Object.assign(this, { analysis, examples: examplesOf(analysis, analyses), readings: readingsOf(analysis) });
    const study = (...fields) =>
      analyses.find((one) => one.isStudy && fields.every((name) => name in one.schema.properties));
    this.studies = { together: study("axes", "outputs"), alone: study("axes", "output") };
    for (const kind in KINDS) this.studies[kind] = study(kind);
    this.result = new ResultView(
      analyses,
      () => this.backwardOffers(),
      (to, next, more) => leadOn(to, next, { ...more, from: analysis }),
    );
    this.undo = new UndoBar(
      analysis.name,
      () => this.draft,
      (draft) => this.replace(draft),
    );
    this.tracks = new TrackOffer(analysis, analyses, {
      clear: (name) => (this.undo.remember(), this.move(name)),
      take: (name) => {
        this.copies.follow(name);
        this.load();
        document.getElementById(this.form.id([name])).focus();
      },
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
        make("p", { class: "note" }, helpOf(analysis.description)),
        this.body,
        make("div", { class: "run" }, this.undo.note, this.submitter, this.undo.buttons, this.help),
      ),
      this.result.element,
    );
    this.undo.watch(this.element.firstChild);
    this.result.begin(make("p", { class: "empty" }, "Change what you need in the form, and press Calculate."));
  }

  // Shows a draft, with its files.
  async use(draft) {
    const [files, observed] = await Promise.all([keptFiles(draft.files), keptFiles(draft.observedFiles)]);
    const hooks = {
      onfiles: () => this.filesChanged(),
      onchange: () => this.changed(),
      remember: () => this.undo.remember(),
      dropExample: (name) => this.dropExample(name) || dropInherited(draft, name),
      markInForm: (field, message) => (clearErrors(this.form.element), this.form.mark(field, message)),
    };
    this.draft = draft;
    this.undo.say(draft.said);
    delete draft.said;
    this.survey = this.analysis.upload && new SurveyBox(this.analysis, draft, files, hooks);
    this.survey?.makeWay();
    this.load(observed.filter(Boolean));
  }

  // The answer that is shown stays, and is marked if this draft is not what it answered.
  replace(draft) {
    const { address, answered } = this.draft;
    return this.use({ ...draft, address, answered });
  }

  // Shows the answer that the address names.
  async resume() {
    const { job, request, isNew } = this.address;
    const { name } = this.analysis;
    if (handed.length) {
      // They may be another line's, so nothing of the last form stays.
      const hadWork = holdsWork(this.draft);
      if (hadWork) this.undo.remember();
      await this.replace(draftOf(this.analysis, this.examples[0].value, 0));
      await this.survey.add(handed.splice(0), { isOwnStep: false });
      if (hadWork) this.undo.say("The form was started afresh for these files. Undo brings back what it held.");
      return this.submit();
    }
    if (isNew) this.answered(location.hash, this.signature());
    if (job) await this.result.follow(job);
    else if (request)
      await this.result.show({ name, path: `v1/${name}`, request: linked(request) }).catch((one) => this.refuse(one));
  }

  // The files, and the title block, are the user's whichever example is chosen.
  async startFrom(number) {
    const { files, reading, dates, file_kinds, file_tracks, found, base, typed } = this.draft;
    const draft = {
      ...draftOf(this.analysis, this.examples[number].value, number),
      files,
      reading,
      dates,
      file_kinds,
      file_tracks,
      found,
    };
    draft.base.about = base.about;
    draft.typed = typed.filter((path) => path.startsWith("about."));
    if (holdsWork(this.draft)) {
      this.undo.remember();
      draft.said = "The form holds the example again. Undo brings back your values.";
    }
    await this.replace(draft);
    document.getElementById("example").focus();
  }

  dropExample(name) {
    return dropGiven(this.draft.base, name, this.readings, this.draft);
  }

  // A button for each way to ask the form backwards.
  backwardOffers() {
    const offer = (kind) => {
      const ask = () => this.askBackwards(kind).catch((problem) => this.refuse(problem));
      return button(this.studies[kind].question, ask, {
        class: "small",
        title: helpOf(this.studies[kind].description),
      });
    };
    return this.analysis.sweepable ? Object.keys(KINDS).map(offer) : [];
  }

  async askBackwards(kind) {
    const { name, isJob } = this.analysis;
    const shown = !this.result.stale && this.result.source?.name === name ? this.result.source : undefined;
    if (this.survey?.files.length || this.draft.borrowed) await this.holdReadings(shown);
    const asked = shown ?? (!isJob && { path: `v1/${name}`, request: this.request() });
    const present = asked && (await json(asked.path, { request: asked.request }).catch(() => undefined));
    const study = newStudy(kind, this.analysis, this.form, present || undefined);
    const studyGiven = studyMarks(study).map(({ key }) => key);
    this.undo.remember();
    Object.assign(this.draft, { study, studyGiven, observedFiles: undefined });
    this.load([]);
    this.studyBox.element.scrollIntoView({ block: "center" });
    this.studyBox.element.querySelector("select").focus({ preventScroll: true });
  }

  // A study holds its whole base, so what was read from files must come into the form.
  async holdReadings(shown) {
    if (!shown) throw new Problem("Press Calculate first, so that the files are read.");
    const draft = await draftOfJob(this.analysis, shown.id);
    if (draft.borrowed) throw new Problem("These readings are too long for a study. Give a table of sections.");
    this.undo.remember();
    await this.replace(draft);
  }

  boxFor(draft, observedFiles) {
    const onchange = () => ((draft.ownStudy = true), this.changed());
    if (!this.analysis.sweepable || this.survey?.files.length || draft.borrowed) return undefined;
    if (!draft.study) return new SweepBox(this.analysis, this.form, draft, onchange, () => this.backwardOffers());
    const close = () => {
      this.undo.remember();
      Object.assign(draft, { study: undefined, observedFiles: undefined });
      this.load();
      document.getElementById("sweep-add")?.focus();
    };
    const hooks = { onchange, close, base: () => this.request() };
    const files = draft.observedFiles?.length ? observedFiles : [];
    return new BackwardBox(this.analysis, this.studies[kindOfStudy(draft.study)], this.form, draft, files, hooks);
  }

  // Before the items of the list at this path take a new `order`, or before all below it goes.
  move(path, order) {
    const copies = this.copies.movedWith(path, order);
    moveMarks(this.draft, path, order);
    const lost = [[path, order], ...copies].filter((one) => moveStudy(this.draft, ...one));
    if (lost.length) this.undo.say("A field that your study varied has gone with it. Choose another, or press Undo.");
  }

  edited(path, more) {
    const { draft } = this;
    for (const name of this.copies.follow(path)) this.form.drawField(name);
    draft.own = [...new Set([...draft.own, path, ...more])];
    draft.typed = [...new Set([...draft.typed, path])];
    noteTyping(this.analysis, path);
    for (const name of following(this.analysis.schema, path.split(".")[0]))
      if (this.dropExample(name)) this.form.clear(name);
  }

  load(observedFiles = this.studyBox?.observed?.files ?? []) {
    const { draft } = this;
    this.copies = new Copies(this.analysis.schema, draft.base);
    this.form = new Form("form", this.analysis.schema, draft.base, {
      without: this.readings,
      onchange: (path, more = []) => {
        if (path) this.edited(path, more);
        this.studyBox?.draw();
        this.changed();
      },
      remember: () => this.undo.remember(),
      onmove: (path, order) => this.move(path, order),
      say: (text) => this.undo.say(text),
    });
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
    draft.isAnswered = draft.answered === this.signature();
    this.result.setStale(!draft.isAnswered);
    keepDraft(this.analysis.name, draft);
  }

  // The values that are still the example's. A copy of one is not counted again.
  madeUp(request) {
    return stillGiven(request, this.readings, this.draft).filter(({ path }) => !this.copies.repeats(path));
  }

  filesChanged() {
    this.load();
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
    const { axes, outputs, alone } = this.draft;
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
    if (!isStudy) return { path: `v1/${name}`, request: { ...base, about }, isJob };
    const shown = alone ? { output: outputs[0] } : { outputs };
    return {
      path: `v1/${this.studies[alone ? "alone" : "together"].name}`,
      request: structuredClone({ analysis: name, base, axes: axes.map(casesToSend), ...shown, about }),
      isJob: true,
    };
  }

  // Changes whenever the answer may. Readings cannot be edited, so it is enough that they are there.
  signature() {
    const { path, request } = this.submission();
    const { files, observedFiles, borrowed } = this.draft;
    const brief = (name, value) => (this.readings.includes(name) && typeof value === "object" ? true : value);
    return JSON.stringify([path, request, files, observedFiles, Boolean(borrowed)], brief);
  }

  answered(address, signature) {
    if (address !== location.hash) history.pushState(null, "", address);
    noteUnits();
    Object.assign(this.draft, { address: location.hash, answered: signature });
    this.changed();
  }

  // What only the user can settle, and the service need not be asked about.
  check() {
    const doubt = this.element.querySelector(".doubt");
    if (doubt) {
      unfold(doubt);
      doubt.querySelector("button").focus();
      throw new Problem("A number in the form can be read in two ways. Say which you mean, and press Calculate again.");
    }
    const errors = (this.studyBox?.unchosen() ?? []).map((field) => ({ field, message: "is not chosen yet" }));
    if (errors.length) throw new Problem("", 422, errors);
    if (this.studyBox && !this.draft.study) checkNames(this.draft.axes);
  }

  async submit() {
    const { name } = this.analysis;
    // The files may yet take the place of some of the example's values.
    await this.survey?.adding;
    await this.survey?.previewed;
    const [sent, signature] = [this.submission(), this.signature()];
    if (signature === this.underWay) return;
    this.underWay = signature;
    clearErrors(this.element);
    const current = this.result.begin(make("p", { class: "empty", role: "status" }, "Calculating…"));
    try {
      this.check();
      if (sent.isJob) {
        const borrowed = !sent.files && this.draft.borrowed;
        const job = await (borrowed ? submitWith(borrowed, sent) : json(sent.path, sent));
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
    } finally {
      if (this.underWay === signature) this.underWay = undefined;
    }
  }

  refuse(problem) {
    const places = (problem.errors ?? []).map(({ field, message }) => ({
      message: inWords(message),
      ...this.mark(field, inWords(message)),
    }));
    const items = places.map(({ label, focus, message }) =>
      make("li", {}, label ? [button(label, focus, { class: "link" }), ` ${message}`] : capital(message)),
    );
    this.result.begin(
      alertBox(items.length ? ["This cannot be calculated yet:", make("ul", {}, items)] : inWords(problem.message)),
    );
    const first = places.find(({ focus }) => focus);
    if (first) first.focus();
    else if (!document.activeElement.closest(".doubt")) this.result.element.scrollIntoView();
  }

  mark(field, message) {
    const [top] = field.split(".");
    if (this.draft.study && this.studyBox && !["", "base", "about"].includes(top))
      return this.studyBox.mark(field, message);
    if (this.survey && ["file", "reading", "dates", "file_kinds", "file_tracks", ...this.readings].includes(top))
      return this.survey.mark(field, message);
    if (this.studyBox && ["axes", "outputs", "output"].includes(top)) return this.studyBox.mark(field, message);
    return (
      this.form.mark(field.replace(/^base\.?/, ""), message) ??
      (field && { message: `${pathInWords(field)} ${message}` })
    );
  }
}
