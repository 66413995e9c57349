// The measurements of a calibration: typed or pasted as a table, or in a file. It shows how the service reads them.

import { columnChooser, columnName, columnTitle } from "./columns.js";
import { alertBox, button, fill, keepingFocus, make, select } from "./dom.js";
import { addProblem } from "./errors.js";
import { NOTHING_FOUND, accountOf, previewOf } from "./preview.js";
import { capital, unitOf, unitsOf, written } from "./schema.js";
import { keepFiles } from "./store.js";
import { inWords, pathInWords } from "./words.js";

const HELP = "Paste a table from a spreadsheet. Head each column with what it holds and its unit.";
const DIGITS = 10;
const MARKS = [
  ["", "–"],
  [".", "Point"],
  [",", "Comma"],
];

export class ObservedBox {
  // `box` is the calibration's, and `base` gives the request of the form.
  constructor(box, files, base) {
    Object.assign(this, { box, files, base, draft: box.draft, turn: 0, found: NOTHING_FOUND });
    [this.account, this.settings] = [make("div", { "aria-live": "polite" }), make("div")];
    if (this.draft.observedFiles?.length && !files.length) {
      fill(this.account, alertBox(`This browser no longer has ${this.draft.observedFiles[0].name}. Choose it again.`));
      this.draft.observedFiles = undefined;
    }
    queueMicrotask(() => this.preview());
  }

  // Each output and field that a column can hold.
  known() {
    const { outputs, numbers } = this.box;
    const curvesFirst = outputs.all.toSorted((one, other) => other.isList - one.isList);
    return [...curvesFirst, ...numbers];
  }

  heading(path, schema) {
    const counted = path.replace(/s?\.(\d+)/g, (_, number) => ` ${Number(number) + 1}`);
    // What the form does not know, the service knows only by its path.
    const name = schema ? counted.replace(/[._]/g, " ") : path;
    return unitOf(schema) ? `${name} (${unitOf(schema)})` : name;
  }

  // Values that came as lists are shown as a table, and become one only if they are changed.
  text() {
    const { observed = "" } = this.draft.study;
    if (typeof observed === "string") return observed;
    const known = this.known();
    const columns = Object.entries(observed).map(([path, values]) => {
      const { schema } =
        known.find((one) => one.path === path) ?? known.find((one) => one.path.endsWith(`.${path}`)) ?? {};
      const cell = (value) => written(value, schema, DIGITS).replace(` ${unitOf(schema)}`, "");
      return [this.heading(path, schema), ...[values].flat().map(cell)];
    });
    const rows = Math.max(...columns.map(({ length }) => length));
    return Array.from({ length: rows }, (_, row) => columns.map((cells) => cells[row] ?? "").join("\t")).join("\n");
  }

  draw() {
    const { study } = this.draft;
    const oninput = ({ target }) => {
      Object.assign(study, { observed: target.value, observed_file: undefined });
      this.box.onchange();
    };
    const table = (id) => {
      const area = make("textarea", { id, class: "table", rows: 8, wrap: "off", spellcheck: "false", oninput });
      area.addEventListener("change", () => this.preview());
      area.value = this.text();
      return area;
    };
    const picker = make("input", { type: "file", id: "observed-file", onchange: () => this.take([...picker.files]) });
    const [file] = this.files;
    const ondrop = (event) => (event.preventDefault(), this.take([...event.dataTransfer.files]));
    const zone = make(
      "div",
      { class: "drop", ondragover: (event) => event.preventDefault(), ondrop },
      make("label", { for: "observed-file" }, "Or drop a table of measurements here, or choose one"),
      picker,
      file &&
        make(
          "p",
          { class: "note" },
          `${file.name} `,
          button("Remove", () => this.take([]), { class: "small" }),
        ),
    );
    const typed = !file && this.box.row("observed", "Measurements", table);
    if (typed) Object.assign(typed, { className: "row whole" }).dataset.help = HELP;
    return [typed, zone, this.account, this.settings];
  }

  async take(files) {
    if (files.length > 1) return fill(this.account, alertBox("A fit takes one file."));
    const listed = await keepFiles(files);
    this.box.change(() => {
      this.files = files;
      this.draft.observedFiles = listed;
      delete this.draft.study.reading;
    });
    document.getElementById("observed-file").focus();
    await this.preview();
  }

  submission(request) {
    const path = `v1/${this.box.job.name}`;
    const { observed, observed_file, reading, ...rest } = request;
    if (this.files.length) return { path: `${path}/upload`, request: { ...rest, reading }, files: this.files };
    return { path, request: typeof observed === "string" ? request : { ...rest, observed, observed_file } };
  }

  async preview() {
    const [turn, { observed, parameters, reading }] = [++this.turn, this.box.submission().request];
    const pasted = typeof observed === "string" && observed.trim() ? [new File(["\ufeff", observed], "table")] : [];
    const files = this.files.length ? this.files : pasted;
    this.settings.hidden = !files.length;
    if (!files.length) return turn > 1 && fill(this.account);
    const request = { analysis: this.box.analysis.name, base: this.base(), parameters, reading };
    const found = await previewOf(this.box.job.name, files, request, this.found);
    if (turn !== this.turn) return;
    this.found = found;
    keepingFocus(() => this.drawSettings());
    fill(this.account, accountOf(found));
    for (const { field, message } of found.errors) this.mark(field, inWords(message));
  }

  tell(name, value) {
    const { study } = this.draft;
    study.reading = { ...study.reading, [name]: value };
    this.box.onchange();
    keepingFocus(() => this.drawSettings());
    this.preview();
  }

  // The service takes another heading for a column, such as "decay_rate (dB/m)". An empty one leaves it out.
  column(seen, index) {
    const [name, { columns, only } = {}] = [columnName(this.found.columns, index), this.draft.study.reading];
    const [, told, unit] = columns?.[name]?.match(/^(.*?)(?: \((.*)\))?$/) ?? [];
    const field = this.known().find(({ path }) => path === (told ?? seen.read_as));
    const head = (path, chosen = seen.unit) =>
      this.tell("columns", { ...columns, [name]: path && chosen ? `${path} (${chosen})` : path });
    const onchange = ({ target }) => this.tell("only", { ...only, [name]: target.value.trim() || undefined });
    const label = `${columnTitle(seen, index)} must be`;
    return {
      ...seen,
      meaning: field?.path,
      setMeaning: head,
      units: field && unitsOf(field.schema),
      unit: unit === seen.unit ? undefined : unit,
      own: seen.unit,
      setUnit: (chosen) => head(field.path, chosen),
      more:
        !field &&
        make("input", {
          id: `observed-${index}-only`,
          value: only?.[name],
          placeholder: "Only rows with",
          "aria-label": label,
          onchange,
        }),
    };
  }

  drawSettings() {
    const { reading = {} } = this.draft.study;
    const { columns, sheets } = this.found;
    const choice = (name, label, choices) =>
      make(
        "div",
        { class: "row" },
        make("label", { for: `observed-${name}` }, label),
        select(choices, reading[name] ?? "", (value) => this.tell(name, value || undefined), {
          id: `observed-${name}`,
        }),
      );
    const meanings = this.known().map(({ path, label }) => [path, label]);
    const caption = "Check what each column holds. A column that is not used can pick the rows of one test.";
    const afresh = () => ((this.draft.study.reading = {}), this.tell("columns"));
    fill(
      this.settings,
      columns.length > 0 &&
        columnChooser(
          "observed-columns",
          caption,
          meanings,
          columns.map((seen, index) => this.column(seen, index)),
        ),
      (reading.columns || reading.only) && button("Go by the headings again", afresh, { class: "small" }),
      choice("decimal_mark", "Decimal mark", MARKS),
      sheets.length > 1 && choice("sheet", "Sheet", [["", "–"], ...sheets.map((name) => [name, name])]),
    );
  }

  mark(field, message) {
    const [, column] = field.match(/^observed\.(.+?)(\.\d+)?$/) ?? [];
    const what = column ? capital(pathInWords(column)) : /^(observed|file)/.test(field) ? "The table" : "";
    addProblem(this.account, capital(`${what} ${message}`.trim()));
    const focus = () => document.getElementById(this.files.length ? "observed-file" : "sweep.observed").focus();
    return { label: column ? what : "Measurements", focus };
  }
}
