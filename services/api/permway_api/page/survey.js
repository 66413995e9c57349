// Takes the user's files, shows how the service reads them, and lets what is ambiguous be settled.

import { alertBox, button, fill, keepingFocus, make } from "./dom.js";
import { addProblem, clearErrors, showError } from "./errors.js";
import { fileColumns, isOfColumns } from "./file_columns.js";
import { chosenFiles, droppedFiles, fileList, folderButton } from "./folder.js";
import { Form } from "./form.js";
import { dropInherited, following } from "./marks.js";
import { NOTHING_FOUND, accountOf, previewOf } from "./preview.js";
import { capital, named, resolved } from "./schema.js";
import { keepFiles } from "./store.js";
import { inWords, labelsOf, pathInWords } from "./words.js";

const HELP = "CSV files or workbooks as they were exported, with a chainage on each row. They may be zipped.";
const FOLDER_HELP = "Tables of speeds, limits, assets, works, windows and prices are known by their headings.";
const BY_FILE = ["dates", "file_kinds", "file_tracks"];
const PICKS = ["parameter", "line_id", "track_id"]; // the fields of the form that bear on the reading
const ARCHIVE = /\.(zip|gz|tgz|tar|bz2|xz)$/i;
const MOST_OPEN = 6; // runs whose dates are shown unasked

export class SurveyBox {
  // `onfiles` is called when the readings come from elsewhere, and `onchange` when they are to be read otherwise.
  // `dropExample` takes the values that are not the user's out of a field of the form, and `markInForm` puts an error beside one.
  // `remember` is called before something is taken away. Of the draft's `files`, any that is lost is undefined.
  constructor(analysis, draft, files, hooks) {
    const { several, takes_folder, schema, fills } = analysis.upload;
    Object.assign(this, hooks, {
      analysis,
      draft,
      files: files.filter(Boolean),
      turn: 0,
      found: draft.found ?? NOTHING_FOUND,
    });
    this.schema = resolved(named(schema).properties.reading);
    const take = () => this.add(chosenFiles(this.picker.files));
    this.picker = make("input", { type: "file", id: "survey-file", multiple: takes_folder, onchange: take });
    [this.note, this.remark] = [make("p", { class: "note" }), make("div", { role: "status" })];
    [this.account, this.kinds, this.dates] = [make("div", { "aria-live": "polite" }), make("div"), make("div")];
    [this.columns, this.settings] = [make("div"), make("div", { onchange: () => this.preview() })];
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
      takes_folder && folderButton((found) => this.add(found)),
      this.note,
    );
    const parts = [zone, this.remark, this.kinds, this.dates, this.account, this.columns, this.settings];
    const help = takes_folder ? `${HELP} ${FOLDER_HELP}` : HELP;
    this.element = make("fieldset", { "data-help": help }, make("legend", {}, legend), parts);
    const lost = draft.files.filter((_, at) => !files[at]);
    if (lost.length)
      fill(
        this.remark,
        alertBox(`This browser no longer has ${lost.map(({ name }) => name).join(", ")}. Choose it again.`),
      );
    draft.files = draft.files.filter((_, at) => files[at]);
    this.show();
  }

  // Says where the readings come from.
  describe(areMadeUp) {
    const { base, source, borrowed } = this.draft;
    const held = this.analysis.upload.fills.filter((name) => base[name]);
    const remover = (text, remove) => button(text, remove, { class: "small" });
    const drop = () => {
      this.remember();
      for (const name of held) delete base[name];
      this.draft.borrowed = undefined;
      this.onfiles();
    };
    const earlier = `Until then, the readings of ${source ?? "the earlier answer"} are used. `;
    const { length } = this.files;
    const more = this.picker.multiple ? "More are added to the list below. " : "Another takes its place. ";
    // Drawing it again would take a press away from its button.
    if (this.described === (this.described = JSON.stringify([length, areMadeUp, held, Boolean(borrowed)]))) return;
    if (length)
      fill(
        this.note,
        `${length} file${length > 1 ? "s" : ""}. ${more}`,
        length > 1 && remover("Remove all", () => this.add([], { stays: () => false })),
      );
    else if (areMadeUp) fill(this.note, make("mark", {}, "Until then, the example's made-up readings are used."));
    else if (held.length || borrowed) fill(this.note, earlier, remover("Leave them out", drop));
    else fill(this.note, this.analysis.starts_from === "recording" ? "" : "It is optional.");
  }

  async drop(event) {
    event.preventDefault();
    const files = await droppedFiles(event.dataTransfer);
    if (files.length > 1 && !this.picker.multiple) fill(this.remark, alertBox("This question takes one file."));
    else if (files.length) this.add(files);
  }

  // Adds files to those that `stay`, by their names. One takes the place of any with its name.
  add(files, { stays = () => this.picker.multiple, isOwnStep = true } = {}) {
    this.picker.value = "";
    this.adding = Promise.all([keepFiles(files), this.adding]).then(([listed]) => {
      const { draft } = this;
      const isNew = (name) => files.some((file) => file.name === name);
      const keeps = ({ name }) => stays(name) && !isNew(name);
      const [gone, renewed] = [
        this.files.filter(({ name }) => !stays(name)),
        this.files.filter(({ name }) => stays(name) && isNew(name)),
      ];
      if (isOwnStep) this.remember();
      if (gone.length === this.files.length) draft.reading = {};
      // What was said of a file that has gone would be refused. A file within an archive may have been in any.
      const going = this.files.filter((file) => !keeps(file));
      const isOf = (name) => (file) => name === file.name || name.startsWith(`${file.name}: `);
      const isLeft = ([name]) =>
        this.files.some(isOf(name)) ? !going.some(isOf(name)) : going.every((file) => !ARCHIVE.test(file.name));
      for (const option of BY_FILE)
        draft[option] = Object.fromEntries(Object.entries(draft[option] ?? {}).filter(isLeft));
      this.files = [...this.files.filter(keeps), ...files];
      draft.files = [...draft.files.filter(keeps), ...listed];
      draft.found = this.found = NOTHING_FOUND;
      const remark = `These took the place of files of the same name: ${renewed.map(({ name }) => name).join(", ")}.`;
      fill(this.remark, renewed.length > 0 && make("p", { class: "note" }, make("mark", {}, remark)));
      this.makeWay();
      this.show();
      this.onfiles();
    });
    return this.adding;
  }

  // Removes the fields that describe a line, which the files now do.
  makeWay() {
    const [{ base }, { replaces, of_one_line }] = [this.draft, this.analysis.upload];
    if (!this.files.length) return;
    const gone = [
      ...replaces.filter((name) => base[name] != null && delete base[name]),
      ...of_one_line.filter((name) => dropInherited(this.draft, name)),
    ];
    this.cleared = gone;
    const remark = `Your file describes the line, so these were cleared: ${labelsOf(this.analysis, gone)}. Nothing else has changed.`;
    if (gone.length) fill(this.remark, make("p", { class: "note" }, make("mark", {}, remark)));
  }

  // An example's values, or an earlier answer's, would win over those that the files give. What the user has typed does.
  yieldTo(given) {
    const names = given.flatMap((name) => [name, ...following(this.analysis.schema, name)]);
    const gone = names.filter((name) => this.dropExample(name));
    if (!gone.length) return;
    const whose = this.draft.example === undefined ? "earlier answer's" : "example's";
    const remark = `Your files take the place of the ${whose} ${labelsOf(this.analysis, [...(this.cleared ?? []), ...gone])}.`;
    fill(this.remark, make("p", { class: "note" }, make("mark", {}, remark)));
    this.onfiles();
  }

  show() {
    const suggestions = (name) => (name === "sheet" ? this.found.sheets : undefined);
    const without = Object.keys(this.schema.properties).filter(isOfColumns);
    const options = { suggestions, without, folds: false, onchange: () => this.onchange() };
    this.form = this.files.length ? new Form("reading", this.schema, this.draft.reading, options) : undefined;
    this.details = this.form && make("details", {}, make("summary", {}, "More on how to read it"), this.form.element);
    fill(this.settings, this.details);
    this.showFound();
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
    this.picked = JSON.stringify(this.picks());
    const found = await previewOf(this.analysis.name, this.files, { ...this.options(), ...this.picks() }, this.found);
    if (turn !== this.turn || !this.element.isConnected) return;
    const newSheets = String(found.sheets) !== String(this.found.sheets);
    this.draft.found = this.found = found;
    this.yieldTo(found.gives ?? []);
    if (newSheets) this.form.draw();
    fill(this.account, accountOf(found));
    this.showFound();
    clearErrors(this.element);
    for (const { field, message } of found.errors) this.mark(field, inWords(message));
    this.onchange();
  }

  // Draws the lists again, unless they would be the same: that would take away what is being typed in them.
  showFound() {
    const { files, draft, found } = this;
    const onchange = () => (this.onchange(), this.preview());
    const onremove = (gone) => this.add([], { stays: (name) => name !== gone });
    const names = files.map(({ name }) => name);
    const draw = (element, shows, parts) => {
      const text = JSON.stringify([names, shows]);
      if (element.shows !== (element.shows = text)) keepingFocus(() => fill(element, files.length > 0 && parts()));
    };
    const wasOpen = found === NOTHING_FOUND ? undefined : this.kinds.firstChild?.open;
    draw(this.kinds, [found.folder, draft.file_kinds], () =>
      fileList(names, found.folder, draft, { onchange, onremove, wasOpen }),
    );
    draw(this.dates, found.files, () => this.dateList(found.files, onchange));
    draw(this.columns, [found.columns, draft.reading], () =>
      fileColumns(this.schema, draft.reading, found, () => (onchange(), this.showFound())),
    );
  }

  dateList(runs, onchange) {
    this.dateRows = new Map();
    const row = ({ name, date, date_from }, index) => {
      const tell = ({ target }) => {
        if (target.value.trim()) this.draft.dates[name] = target.value.trim();
        else delete this.draft.dates[name];
        onchange();
      };
      const [id, value] = [`run-${index}`, this.draft.dates[name] ?? date];
      const input = make("input", { id, value, placeholder: "YYYY-MM-DD", onchange: tell });
      const source = date_from && make("small", {}, capital(inWords(date_from)));
      const element = make("div", { class: "row" }, make("label", { for: id }, name), input, source);
      this.dateRows.set(`dates.${name}`, { element, id, label: `Date of ${name}` });
      return element;
    };
    const open = this.dates.firstChild?.open || runs.length <= MOST_OPEN || runs.some(({ date }) => !date);
    return (
      runs.length > 0 &&
      make("details", { open }, make("summary", {}, "See or change the date of each run"), runs.map(row))
    );
  }

  // The field beside which an error is put, if it has one.
  placeOf(field, message) {
    const [top, name] = field.split(".");
    const date = this.dateRows?.get(field);
    if (date) return { ...showError(date, message), label: date.label };
    if (PICKS.includes(top)) return this.markInForm(field, message);
    return top === "reading" && name && !isOfColumns(name)
      ? this.form?.mark(field.replace("reading.", ""), message)
      : undefined;
  }

  mark(field, message) {
    const place = this.placeOf(field, message);
    // A message that points to the settings is of no use while they are folded away.
    if (this.details && message.includes("” below")) this.details.open = true;
    const what = field === "file" ? "the file" : pathInWords(field.replace(/^reading\./, ""));
    const said = capital(`${what} ${message}`.trim());
    addProblem(this.account, place ? `It cannot be read until “${place.label}” is settled.` : said);
    const focus = () => ((field.startsWith("reading.") && this.columns.querySelector("select")) || this.picker).focus();
    return place || { label: this.legend, message: said, focus };
  }
}
