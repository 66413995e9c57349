// The measurements of a calibration: typed or pasted as a table, or in a file. It shows how the service reads them.

import { forForms, json, units } from "./api.js";
import { alertBox, button, fill, keepingFocus, make, select } from "./dom.js";
import { keepFiles, listed } from "./draft.js";
import { capital, unitOf, written } from "./schema.js";

const HELP = "Paste a table from a spreadsheet. Head each column with what it holds and its unit.";
const DIGITS = 10;
const MARKS = [
  ["", "–"],
  [".", "Point"],
  [",", "Comma"],
];

export const observedKey = (analysis) => `${analysis.name} observed`;

export class ObservedBox {
  // `box` is the calibration's, and `base` gives the request of the form.
  constructor(box, files, base) {
    Object.assign(this, { box, files, base, draft: box.draft, turn: 0, found: { headings: [], sheets: [] } });
    [this.account, this.settings] = [make("div", { "aria-live": "polite" }), make("details")];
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
    const name = /\d/.test(path) ? path : path.replace(/[._]/g, " ");
    return unitOf(schema) ? `${name} (${unitOf(schema)})` : name;
  }

  // Values that came as lists are shown as a table, and become one only if they are changed.
  text() {
    const { observed = "" } = this.draft.study;
    if (typeof observed === "string") return observed;
    const known = this.known();
    const columns = Object.entries(observed).map(([path, values]) => {
      const { schema } = known.find((one) => one.path === path) ?? known.find((one) => one.path.endsWith(`.${path}`)) ?? {};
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
      file && make("p", { class: "note" }, `${file.name} `, button("Remove", () => this.take([]), { class: "small" })),
    );
    const typed = !file && this.box.row("observed", "Measurements", table);
    if (typed) Object.assign(typed, { className: "row whole" }).dataset.help = HELP;
    return [typed, zone, this.account, this.settings];
  }

  async take(files) {
    if (files.length > 1) return fill(this.account, alertBox("A fit takes one file."));
    await keepFiles(observedKey(this.box.analysis), files);
    this.box.change(() => {
      this.files = files;
      this.draft.observedFiles = listed(files);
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
    const query = { units: units(), analysis: this.box.job.name };
    const found = await json("v1/survey-preview", { files, request, query }).catch((problem) => ({
      ...this.found,
      read_as: [],
      errors: [{ field: "", message: problem.message }],
    }));
    if (turn !== this.turn) return;
    const isNew = String([found.headings, found.sheets]) !== String([this.found.headings, this.found.sheets]);
    this.found = found;
    if (isNew) keepingFocus(() => this.drawSettings());
    const rows = found.read_as.map(([label, text]) => make("div", {}, make("dt", {}, label), make("dd", {}, text)));
    fill(this.account, make("dl", { class: "account" }, rows));
    for (const { field, message } of found.errors.map(forForms)) this.mark(field, message);
  }

  drawSettings() {
    const { study } = this.draft;
    const tell = (name, value) => {
      study.reading = { ...study.reading, [name]: value };
      this.box.onchange();
      this.preview();
    };
    const cell = (name, heading, label, more) => {
      const onchange = ({ target }) => tell(name, { ...study.reading?.[name], [heading]: target.value.trim() || undefined });
      return make("input", { value: study.reading?.[name]?.[heading], "aria-label": `${heading} ${label}`, onchange, ...more });
    };
    const column = (heading) =>
      make(
        "div",
        { class: "row" },
        make("span", {}, heading),
        make(
          "div",
          { class: "pair" },
          cell("columns", heading, "holds", { placeholder: "Holds", list: "observed-known" }),
          cell("only", heading, "must be", { placeholder: "Must be" }),
        ),
      );
    const choice = (name, label, choices) =>
      make(
        "div",
        { class: "row" },
        make("label", { for: `observed-${name}` }, label),
        select(choices, study.reading?.[name] ?? "", (value) => tell(name, value || undefined), { id: `observed-${name}` }),
      );
    const options = this.known().map(({ path, schema }) => make("option", { value: this.heading(path, schema) }));
    const sheets = [["", "–"], ...this.found.sheets.map((name) => [name, name])];
    fill(
      this.settings,
      make("summary", {}, "Say what a column holds, or pick rows"),
      // One that the table no longer has stays, so that it can be emptied.
      [...new Set([...this.found.headings, ...["columns", "only"].flatMap((name) => Object.keys(study.reading?.[name] ?? {}))])].map(column),
      make("datalist", { id: "observed-known" }, options),
      choice("decimal_mark", "Decimal mark", MARKS),
      sheets.length > 2 && choice("sheet", "Sheet", sheets),
    );
  }

  mark(field, message) {
    const [, column] = field.match(/^observed\.(.+?)(\.\d+)?$/) ?? [];
    const what = column ? capital(column.replace(/[._]/g, " ")) : /^(observed|file)/.test(field) ? "The table" : "";
    this.settings.open = true;
    this.account.querySelector(".problem")?.remove();
    this.account.append(alertBox(capital(`${what} ${message}`.trim())));
    const focus = () => document.getElementById(this.files.length ? "observed-file" : "sweep.observed").focus();
    return { label: column ? what : "Measurements", focus };
  }
}
