// A table from a spreadsheet fills a list. What its headings and numbers leave open is asked first.

import { columnChooser } from "./columns.js";
import { alertBox, button, fill, keepingFocus, make, select } from "./dom.js";
import { readerOf } from "./inputs.js";
import { isAmbiguous, isBare, markIn, settled, startsAsNumber, waysToRead, withUnit } from "./numbers.js";
import { unitOf, unitsOf } from "./schema.js";

const MOST_ROWS = 40_000; // where the list has no limit of its own
const SHOWN_ROWS = 4;
const ALSO_CALLED = {
  start: ["from"],
  end: ["to"],
  name: ["description", "layer", "soil"],
  shear_wave_speed: ["vs", "shear wave velocity"],
  poissons_ratio: ["poisson", "ν"],
};
const TOTAL = /^(total|sum)s?:?$/i; // a row that begins so is no item
const ANSWERS = { yes: true, true: true, no: false, false: false };

const folded = (text) => text.toLowerCase().replace(/[^\p{L}\d]/gu, "");

// Its rows of cells. A spreadsheet puts quotes around a cell that has a line break.
export function cellsIn(text) {
  const apart = text.includes("\t")
    ? "\t"
    : !text.trim().includes("\n")
      ? "\t"
      : text.includes(";")
        ? ";"
        : /^[^\n]*\D,\s*\p{L}/u.test(text)
          ? ","
          : "\t";
  const rows = [[]];
  for (const [, quoted, plain, end] of `${text}\n`.matchAll(
    new RegExp(`(?:"((?:[^"]|"")*)"|([^${apart}\r\n]*))(${apart}|\r\n?|\n)`, "g"),
  )) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).trim());
    if (end !== apart) rows.push([]);
  }
  const isFilled = (row) => row.some(Boolean);
  // An empty row of a table is only a gap. In one column it is an empty cell, and those below it must not move up.
  const isColumn = rows.every(({ length }) => length < 2);
  return isColumn ? rows.slice(0, rows.findLastIndex(isFilled) + 1) : rows.filter(isFilled);
}

function headed(heading, fields) {
  const [, name, unit] = heading.match(/^(.*?)\s*(?:[([]\s*(.*?)\s*[)\]])?$/s);
  const names = ({ path, label }) => [path, label, ...label.split(" or "), ...(ALSO_CALLED[path] ?? [])].map(folded);
  return {
    meaning: fields.find((field) => names(field).includes(folded(name)))?.path,
    own: unit === "-" ? undefined : unit,
  };
}

export const hasHeader = (rows) =>
  rows.length > 1 && !rows[0].some(startsAsNumber) && rows.slice(1).flat().some(startsAsNumber);

// Without a header, the columns are taken to be the fields that are `shown`, from the box that was pasted into.
function columnsOf(rows, { fields, shown = [], unit }) {
  const isHeaded = hasHeader(rows) || (rows.length > 1 && rows[0].some((cell) => headed(cell, fields).meaning));
  const below = (rows[1] ?? []).map((cell) => cell.replace(/^[([]|[)\]]$/g, ""));
  const isUnit = (cell) => cell === "-" || fields.some(({ schema }) => unitsOf(schema).includes(cell));
  const hasUnits = isHeaded && hasHeader(rows.slice(1)) && below.some(isUnit);
  const body = rows.slice(isHeaded + hasUnits).filter((row) => !TOTAL.test(row.find(Boolean) ?? ""));
  const column = (_, index) => {
    const text = (isHeaded && rows[0][index]) || "";
    const heading = hasUnits && below[index] && !headed(text, fields).own ? `${text} (${below[index]})` : text;
    const guess = isHeaded ? headed(heading, fields) : { meaning: shown[index], unit: index ? undefined : unit };
    return { heading, all: body.map((row) => row[index] ?? ""), ...guess };
  };
  const width = rows.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: width }, column).filter(({ all }) => all.some(Boolean));
}

// The decimal mark that these numbers prove, if they agree.
function provedBy(numbers) {
  const marks = new Set(numbers.map(markIn).filter(Boolean));
  return marks.size === 1 ? [...marks][0] : undefined;
}

class Table {
  // `list` has the `label`, the `fields` that a column may hold, the `most` rows, and `fill`, which takes them.
  constructor(rows, list) {
    Object.assign(this, { list, columns: columnsOf(rows, list) });
    this.mark = provedBy(this.used.flatMap((column) => this.numbersIn(column))) ?? "";
  }

  get used() {
    return this.columns.filter(({ meaning }) => meaning);
  }

  fieldOf({ meaning }) {
    const field = this.list.fields.find(({ path }) => path === meaning);
    return field && { ...field, ...readerOf(field.schema, field.forms) };
  }

  // Its cells, each with the column's unit, if it holds numbers.
  numbersIn(column) {
    return this.fieldOf(column).takesNumbers ? column.all.map((cell) => withUnit(cell, column.unit ?? column.own)) : [];
  }

  // A number that its own column does not settle. The other columns only suggest the answer.
  get doubt() {
    const each = this.used.map((column) => this.numbersIn(column));
    return each.flatMap((numbers) => (provedBy(numbers) ? [] : numbers)).find(isAmbiguous);
  }

  // What must be settled before it can fill the list, if anything.
  obstacle() {
    const { used, list } = this;
    const [rows, most] = [this.columns[0]?.all.length ?? 0, list.most ?? MOST_ROWS];
    const twice = used.find((column, at) => used.findIndex(({ meaning }) => meaning === column.meaning) < at);
    const bare = used.find(
      (column) => unitOf(this.fieldOf(column).schema) && !(column.unit ?? column.own) && column.all.some(isBare),
    );
    if (rows > most)
      return `It has ${rows.toLocaleString("en")} rows, and this list has room for ${most.toLocaleString("en")}.`;
    if (!used.length) return "Choose what at least one column holds.";
    if (twice) return `Two columns hold “${this.fieldOf(twice).label}”.`;
    if (bare) return `Choose the unit of “${this.fieldOf(bare).label}”.`;
    return this.doubt && !this.mark ? `Say which number “${this.doubt}” is.` : undefined;
  }

  get isPlain() {
    const isKnown = ({ heading, meaning }) => meaning && (heading || this.columns.length === 1);
    return this.columns.every(isKnown) && !this.doubt && !this.obstacle();
  }

  fillList() {
    const values = (column) => {
      const mark = provedBy(this.numbersIn(column)) ?? (this.mark || ".");
      const { forms, takesNumbers, read } = this.fieldOf(column);
      const choices = forms.flatMap((form) => form.enum ?? []);
      const value = (cell) => {
        if (forms.every(({ type }) => type === "boolean")) return ANSWERS[folded(cell)] ?? cell;
        const text = withUnit(cell, takesNumbers && (column.unit ?? column.own));
        return (
          choices.find((one) => folded(one) === folded(cell)) ??
          read(takesNumbers ? settled(text, markIn(text) ?? mark) : text)
        );
      };
      return [column.meaning, column.all.map((cell) => (cell ? value(cell) : undefined))];
    };
    this.list.fill(this.used.map(values));
  }

  draw(onchange) {
    const column = (one) => ({
      ...one,
      cells: one.all.slice(0, SHOWN_ROWS),
      units: one.meaning && unitsOf(this.fieldOf(one).schema),
      setMeaning: (meaning) => (Object.assign(one, { meaning, unit: undefined }), onchange()),
      setUnit: (unit) => ((one.unit = unit), onchange()),
    });
    const meanings = this.list.fields.map(({ path, label }) => [path, label]);
    const caption = `${this.columns[0].all.length.toLocaleString("en")} rows. Check what each column holds, and its unit.`;
    const setMark = (mark) => ((this.mark = mark), onchange());
    return [
      columnChooser("pasted", caption, meanings, this.columns.map(column)),
      this.doubt &&
        make(
          "div",
          { class: "row" },
          make("label", { for: "pasted-mark" }, `Which is “${this.doubt}”?`),
          select([["", "–"], ...waysToRead(this.doubt)], this.mark, setMark, { id: "pasted-mark" }),
        ),
    ];
  }
}

// With no `rows`, it first asks for the table.
export function pasteTable(list, rows) {
  let table = rows && new Table(rows, list);
  if (table?.isPlain) return table.fillList();
  const [chooser, problem] = [make("div"), make("div")];
  const draw = () => keepingFocus(() => (fill(problem), fill(chooser, table?.columns.length > 0 && table.draw(draw))));
  const oninput = ({ target }) => ((table = new Table(cellsIn(target.value), list)), draw());
  const finish = () => {
    const obstacle = table?.columns.length ? table.obstacle() : "Paste the table first.";
    if (obstacle) return fill(problem, alertBox(obstacle));
    dialog.close();
    table.fillList();
  };
  const dialog = make(
    "dialog",
    { class: "wide", "aria-labelledby": "pasted-title", onclose: () => dialog.remove() },
    make("h2", { id: "pasted-title" }, `A table for “${list.label}”`),
    !rows &&
      make("textarea", {
        class: "table",
        rows: 5,
        wrap: "off",
        oninput,
        "aria-label": "Paste it here",
        placeholder: "Paste it here, with its headings",
      }),
    chooser,
    problem,
    make(
      "div",
      { class: "buttons" },
      button("Fill the list", finish, { class: "primary" }),
      button("Cancel", () => dialog.close()),
    ),
  );
  draw();
  document.body.append(dialog);
  dialog.showModal();
}
