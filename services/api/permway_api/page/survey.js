// Takes the user's files, shows how the service reads them, and lets what is ambiguous be settled.

import { forForms, json, units } from "./api.js";
import { alertBox, button, fill, keepingFocus, make } from "./dom.js";
import { keepFiles, listed } from "./draft.js";
import { chosenFiles, droppedFiles, fileList, folderButton } from "./folder.js";
import { Form, clearErrors } from "./form.js";
import { following } from "./marks.js";
import { capital, local, named, resolved, spaced } from "./schema.js";

const HELP = "CSV files or workbooks as they were exported, with a chainage on each row. They may be zipped.";
const FOLDER_HELP = "Tables of speeds, limits, assets, works, windows and prices are known by their headings.";
const BY_FILE = ["dates", "file_kinds", "file_tracks"];
const PICKS = ["parameter", "line_id", "track_id"]; // the fields of the form that bear on the reading
const MOST_NAMED = 3; // files
const MOST_OPEN = 6; // runs whose dates are shown unasked

export class SurveyBox {
  // `onfiles` is called when the readings come from elsewhere, and `onchange` when they are to be read otherwise.
  // `dropExample` takes the example's values out of a field of the form, and `markInForm` puts an error beside one.
  constructor(analysis, draft, files, hooks) {
    const { several, takes_folder, schema, fills } = analysis.upload;
    Object.assign(this, hooks, { analysis, draft, files, turn: 0, found: { headings: [], sheets: [] } });
    this.schema = resolved(named(schema).properties.reading);
    const take = () => this.take(chosenFiles(this.picker.files));
    this.picker = make("input", { type: "file", id: "survey-file", multiple: takes_folder, onchange: take });
    [this.note, this.remark] = [make("p", { class: "note" }), make("div", { role: "status" })];
    [this.account, this.kinds, this.dates] = [make("div", { "aria-live": "polite" }), make("div"), make("div")];
    this.settings = make("div", { onchange: () => this.preview() });
    const orLevel = fills.includes("survey") ? ", a recording" : "";
    const [legend, invitation] = several
      ? ["Recordings", "Drop a line's folder or its runs here, or choose them"]
      : fills.includes("sections")
        ? ["Sections", `Drop a line's folder${orLevel} or a table of sections here, or choose one`]
        : ["Survey", `Drop a survey file ${takes_folder ? "or a line's folder " : ""}here, or choose one`];
    this.legend = legend;
    const zone = make(
      "div",
      { class: "drop", ondragover: (event) => event.preventDefault(), ondrop: (event) => this.drop(event) },
      make("label", { for: "survey-file" }, invitation),
      this.picker,
      takes_folder && folderButton((found) => this.take(found)),
      this.note,
    );
    const parts = [zone, this.remark, this.account, this.kinds, this.dates, this.settings];
    const help = takes_folder ? `${HELP} ${FOLDER_HELP}` : HELP;
    this.element = make("fieldset", { "data-help": help }, make("legend", {}, legend), parts);
    if (draft.files?.length && !files.length) {
      fill(this.remark, alertBox(`This browser no longer has ${names(draft.files)}. Choose it again.`));
      draft.files = undefined;
    }
    this.show();
  }

  use(draft) {
    this.draft = draft;
    fill(this.remark);
    this.makeWay();
  }

  // Says where the readings come from.
  describe(areMadeUp) {
    const { base, source, surveyFrom } = this.draft;
    const held = this.analysis.upload.fills.filter((name) => base[name]);
    const remover = (text, remove) => button(text, remove, { class: "small" });
    const drop = () => {
      for (const name of held) delete base[name];
      this.draft.surveyFrom = undefined;
      this.onfiles();
    };
    const earlier = `Until then, the readings of ${source ?? "the earlier answer"} are used. `;
    if (this.files.length) fill(this.note, `${names(this.files)} `, remover("Remove", () => this.take([])));
    else if (areMadeUp) fill(this.note, make("mark", {}, "Until then, the example's made-up readings are used."));
    else if (held.length || surveyFrom) fill(this.note, earlier, remover("Leave them out", drop));
    else fill(this.note, this.analysis.starts_from === "recording" ? "" : "It is optional.");
  }

  async drop(event) {
    event.preventDefault();
    const files = await droppedFiles(event.dataTransfer);
    if (files.length > 1 && !this.picker.multiple) fill(this.remark, alertBox("This question takes one file."));
    else if (files.length) this.take(files);
  }

  async take(files) {
    this.picker.value = "";
    await keepFiles(this.analysis.name, files);
    this.files = files;
    Object.assign(this.draft, { files: listed(files), reading: {}, dates: {}, file_kinds: {}, file_tracks: {} });
    this.use(this.draft);
    this.show();
    this.onfiles();
  }

  // Removes the fields that describe a line, which the files now do.
  makeWay() {
    const { base } = this.draft;
    const gone = this.files.length ? this.analysis.upload.replaces.filter((name) => base[name] != null) : [];
    for (const name of gone) delete base[name];
    const words = local(gone.map((name) => this.analysis.schema.properties[name]["x-label"].toLowerCase()).join(", "));
    const remark = `Your file describes the line, so these were cleared: ${words}. Nothing else has changed.`;
    if (gone.length) fill(this.remark, make("p", { class: "note" }, make("mark", {}, remark)));
  }

  // An example's values would win over those that the files give. The user's own do.
  yieldTo(given) {
    const names = given.flatMap((name) => [name, ...following(this.analysis.schema, name)]);
    const gone = names.filter((name) => this.dropExample(name));
    if (!gone.length) return;
    const words = gone.map((name) => this.analysis.schema.properties[name]["x-label"].toLowerCase()).join(" and ");
    const remark = `Your files take the place of the example's ${words}.`;
    fill(this.remark, make("p", { class: "note" }, make("mark", {}, remark)));
    this.onfiles();
  }

  show() {
    const suggestions = (name) =>
      name === "sheet" ? this.found.sheets : name.endsWith("column") ? this.found.headings : undefined;
    const options = { suggestions, folds: false, onchange: this.onchange };
    this.form = this.files.length ? new Form("reading", this.schema, this.draft.reading, options) : undefined;
    this.details = this.form && make("details", {}, make("summary", {}, "Say how to read it"), this.form.element);
    fill(this.settings, this.details);
    fill(this.dates);
    fill(this.kinds);
    this.preview();
  }

  options() {
    const told = BY_FILE.map((name) => [name, this.draft[name]]).filter(([, one]) => Object.keys(one ?? {}).length);
    return { reading: this.form?.request() ?? {}, ...Object.fromEntries(told) };
  }

  picks() {
    return Object.fromEntries(PICKS.map((name) => [name, this.draft.base[name]]));
  }

  // Reads the files again if the form now picks other rows of them.
  formChanged() {
    if (this.files.length && JSON.stringify(this.picks()) !== this.picked) this.preview();
  }

  // `previewed` settles once the files have been looked at.
  preview() {
    this.previewed = this.read(++this.turn);
  }

  async read(turn) {
    if (!fill(this.account, this.files.length > 0 && "Reading it…").hasChildNodes()) return;
    const request = { ...this.options(), ...this.picks() };
    this.picked = JSON.stringify(this.picks());
    const query = { units: units(), analysis: this.analysis.name };
    const found = await json("v1/survey-preview", { files: this.files, request, query }).catch(
      (problem) => ({
        ...this.found,
        read_as: [],
        errors: problem.errors?.length ? problem.errors : [{ field: "", message: problem.message }],
      }),
    );
    if (turn !== this.turn) return;
    const newHeadings = String([found.headings, found.sheets]) !== String([this.found.headings, this.found.sheets]);
    this.found = found;
    this.yieldTo(found.gives ?? []);
    if (newHeadings) this.form.draw();
    const rows = found.read_as.map(([label, text]) => make("div", {}, make("dt", {}, label), make("dd", {}, text)));
    fill(this.account, make("dl", { class: "account" }, rows));
    keepingFocus(() => (this.showKinds(found.folder ?? []), this.showDates(found.files ?? [])));
    clearErrors(this.element);
    for (const { field, message } of found.errors.map(forForms)) this.mark(field, message);
  }

  showKinds(files) {
    const again = () => (this.onchange(), this.preview());
    const told = Object.keys(this.draft.file_kinds ?? {}).length;
    fill(this.kinds, (files.length > 1 || told > 0) && fileList(files, this.draft, again, this.kinds.firstChild?.open));
  }

  showDates(runs) {
    const row = ({ name, date, date_from }, index) => {
      const onchange = ({ target }) => {
        if (target.value.trim()) this.draft.dates[name] = target.value.trim();
        else delete this.draft.dates[name];
        this.onchange();
        this.preview();
      };
      const [id, value] = [`run-${index}`, this.draft.dates[name] ?? date];
      const input = make("input", { id, value, placeholder: "YYYY-MM-DD", onchange });
      const source = date_from && make("small", {}, capital(date_from));
      return make("div", { class: "row" }, make("label", { for: id }, name), input, source);
    };
    const open = this.dates.firstChild?.open || runs.length <= MOST_OPEN || runs.some(({ date }) => !date);
    const title = make("summary", {}, "See or change the date of each run");
    fill(this.dates, runs.length > 0 && make("details", { open }, title, runs.map(row)));
  }

  mark(field, message) {
    const [top] = field.split(".");
    const isPick = PICKS.includes(top);
    if (this.details && !isPick && !BY_FILE.includes(top)) this.details.open = true;
    const place = isPick
      ? this.markInForm(field, message)
      : top === "reading" && this.form?.mark(field.replace("reading.", ""), message);
    const what = top === "file" ? "The file" : spaced(field).replaceAll(".", " ");
    const box = alertBox(place ? `It cannot be read until “${place.label}” below is settled.` : `${what} ${message}`);
    this.account.querySelector(".problem")?.remove();
    this.account.append(box);
    return place || { label: this.legend, focus: () => this.picker.focus() };
  }
}

const names = (files) => (files.length > MOST_NAMED ? `${files.length} files` : files.map(({ name }) => name).join(", "));
