// Takes a survey file, shows how the service reads it, and lets what is ambiguous be settled.

import { forForms, json, units } from "./api.js";
import { alertBox, button, fill, make } from "./dom.js";
import { Form, clearErrors } from "./form.js";
import { named, resolved } from "./schema.js";

export class SurveyBox {
  constructor({ name, upload }, onchange) {
    Object.assign(this, { name, onchange, turn: 0, found: { headings: [], sheets: [] } });
    this.schema = resolved(named(upload.schema).properties.reading);
    this.picker = make("input", { type: "file", id: "survey-file", onchange: () => this.take(this.picker.files[0]) });
    this.note = make("p", { class: "note" });
    this.account = make("div", { "aria-live": "polite" });
    this.settings = make("div", { onchange: () => this.preview() });
    const zone = make(
      "div",
      { class: "drop", ondragover: (event) => event.preventDefault(), ondrop: (event) => this.drop(event) },
      make("label", { for: "survey-file" }, "Drop a survey file here, or choose one"),
      this.picker,
      this.note,
    );
    const help = "A CSV file or a workbook as it was exported, with a chainage and its readings. It may be zipped.";
    this.element = make(
      "fieldset",
      { "data-help": help },
      make("legend", {}, "Survey"),
      zone,
      this.account,
      this.settings,
    );
  }

  // `readings` counts those of an example, which stand in until there is a file.
  describe(readings) {
    const without = readings ? `Until then, the example's ${readings} made-up readings are used.` : "It is optional.";
    fill(this.note, this.file ? button("Remove the file", () => this.take(), { class: "small" }) : without);
  }

  drop(event) {
    event.preventDefault();
    if (!event.dataTransfer.files.length) return;
    this.picker.files = event.dataTransfer.files;
    this.take(this.picker.files[0]);
  }

  take(file) {
    this.file = file;
    if (!file) this.picker.value = "";
    const suggestions = (name) =>
      name === "sheet" ? this.found.sheets : name.endsWith("column") ? this.found.headings : undefined;
    this.form = file && new Form("reading", this.schema, {}, { suggestions, folds: false });
    this.details = file && make("details", {}, make("summary", {}, "Say how to read it"), this.form.element);
    fill(this.settings, this.details);
    this.onchange();
    this.preview();
  }

  reading() {
    return this.form?.request() ?? {};
  }

  async preview() {
    const turn = ++this.turn;
    if (!fill(this.account, this.file && "Reading it…").hasChildNodes()) return;
    const options = { file: this.file, request: { reading: this.reading() }, query: { units: units(), analysis: this.name } };
    const found = await json("v1/survey-preview", options).catch((problem) => ({
      ...this.found,
      read_as: [],
      errors: problem.errors?.length ? problem.errors : [{ field: "", message: problem.message }],
    }));
    if (turn !== this.turn) return;
    const newHeadings = String([found.headings, found.sheets]) !== String([this.found.headings, this.found.sheets]);
    this.found = found;
    if (newHeadings) this.form.draw();
    const rows = found.read_as.map(([label, text]) => make("div", {}, make("dt", {}, label), make("dd", {}, text)));
    fill(this.account, make("dl", { class: "account" }, rows));
    clearErrors(this.element);
    for (const { field, message } of found.errors.map(forForms)) this.mark(field, message);
  }

  mark(field, message) {
    if (this.details) this.details.open = true;
    const place = field.startsWith("reading.") && this.form?.mark(field.replace("reading.", ""), message);
    const box = alertBox(
      place
        ? `It cannot be read until “${place.label}” below is settled.`
        : `${field === "file" ? "The file" : field} ${message}`,
    );
    this.account.querySelector(".problem")?.remove();
    this.account.append(box);
    return place || { label: "Survey", focus: () => this.picker.focus() };
  }
}
