// What the boxes of all studies share: rows that an error can find, and the fields and outputs to choose from.

import { button, make, select } from "./dom.js";
import { showError } from "./errors.js";
import { control } from "./inputs.js";
import { capital, measuresOf, named } from "./schema.js";
import { helpOf, pathInWords } from "./words.js";

const MOST_TELLING = ["time_to_limit", "cost", "critical_speed", "rail_stress", "resonances.0", "force_factor"];
export const TEXT = [{ type: "string" }];

// Its single numbers and its curves. A list that lies along nothing, as of resonances, is offered by its first value.
export function outputsOf({ result, curves: along }) {
  const all = measuresOf(named(result));
  const isAlone = ({ path }) => !path.includes(".") && !(path in along) && !Object.values(along).includes(path);
  const first = (one) => ({ ...one, path: `${one.path}.0`, label: `${one.label}, the first` });
  return {
    all,
    numbers: all.flatMap((one) => (!one.isList ? [one] : isAlone(one) ? [first(one)] : [])),
    curves: all.filter(({ path }) => path in along).map((one) => ({ ...one, label: `${one.label}, as a curve` })),
  };
}

// The output to start from.
export function telling(outputs) {
  const paths = outputs.map(({ path }) => path);
  return (
    MOST_TELLING.find((path) => paths.includes(path)) ??
    paths.find((path) => /^max_|(deflection|load|resistance|damping_ratio|natural_frequency)$/.test(path)) ??
    paths[0]
  );
}

export class StudyBox {
  constructor(analysis, form, onchange, help) {
    Object.assign(this, { analysis, form, onchange, outputs: outputsOf(analysis) });
    this.element = make("fieldset", { "data-help": helpOf(help) });
  }

  change(edit) {
    this.form.remember();
    edit();
    this.draw();
    this.onchange();
  }

  row(path, label, draw, schema) {
    const id = `sweep.${path}`;
    const element = make("div", { class: "row" }, make("label", { for: id }, label), draw(id));
    this.places.set(path, { element, id, label, schema });
    return element;
  }

  // A row for `holder[name]`. `slot` has its schema and forms, and anything else that a control takes.
  box(path, label, holder, name, slot) {
    const set = (value) => ((holder[name] = value), this.onchange());
    return this.row(path, label, (id) => control({ forms: TEXT, value: holder[name], id, set, ...slot }), slot?.schema);
  }

  // A choice among `known` fields or outputs, which keeps a path that is not one of them.
  choice(path, label, known, current, choose, { blank, note } = {}) {
    const choices = known.map((one) => [one.path, one.label]);
    if (!known.some((one) => one.path === current))
      choices.unshift([current, current ? capital(pathInWords(current)) : "–"]);
    if (blank && current) choices.unshift(["", "–"]);
    const pick = (picked) => this.change(() => choose(picked));
    const row = this.row(path, label, (id) => [
      select(choices, current, pick, { id }),
      note && make("small", {}, note),
    ]);
    row.classList.add("long");
    return row;
  }

  item(path, title, remove, ...rows) {
    const remover =
      remove && button("Remove", remove, { class: "small remove", "aria-label": `Remove ${title.toLowerCase()}` });
    const element = make("fieldset", { class: "item" }, make("legend", {}, title), remover, rows);
    this.places.set(path, { element, label: title });
    return element;
  }

  // The paths of the choices of a field that are empty.
  unchosen() {
    const isEmpty = ([path, { id }]) => /(^|\.)parameter$/.test(path) && !document.getElementById(id).value;
    return [...this.places].filter(isEmpty).map(([path]) => path);
  }

  mark(field, message) {
    const steps = field.split(".");
    const place = steps.map((_, depth) => this.places.get(steps.slice(0, depth + 1).join("."))).findLast(Boolean);
    const label = place?.label ?? this.element.firstElementChild.textContent.replace("?", "");
    return { ...showError(place ?? { element: this.element }, message), label };
  }
}
