// Turns the form into a study: a sweep of one or two numbers, a comparison of cases, or a ranking of many numbers.

import { caseEditor, newCases } from "./cases.js";

import { button, fill, keepingFocus, make, select } from "./dom.js";
import { showError } from "./form.js";
import { control } from "./inputs.js";
import { named, numbersOf, spaced } from "./schema.js";

const MOST_AXES = 2;
const MOST_RANKED = 40;
const STEPS = 11;
const RANKED = { count: 3, low: 0.8, high: 1.2 }; // a range to start from, about a field's present value
const MOST_TELLING = ["time_to_limit", "cost", "critical_speed", "rail_stress"];
const TEXT = [{ type: "string" }];

export class SweepBox {
  // `state` has the `axes` and `outputs` of the request. Without axes there is no study.
  // With `alone`, each axis varies by itself.
  constructor(analysis, form, state, onchange) {
    Object.assign(this, { form, state, onchange, outputs: numbersOf(named(analysis.result)) });
    this.element = make("fieldset", {
      "data-help": "Solves the form again and again, over a range of one or two of its numbers.",
    });
    this.draw();
  }

  change(edit) {
    edit();
    this.draw();
    this.onchange();
  }

  draw() {
    const { state } = this;
    this.places = new Map();
    this.numbers = this.form.numbers();
    if (state.axes.length && !state.outputs.length) {
      const paths = this.outputs.map(([path]) => path);
      const telling = MOST_TELLING.find((path) => paths.includes(path));
      state.outputs = [telling ?? paths.find((path) => path.startsWith("max_")) ?? paths[0]];
    }
    const shown = state.axes.length ? state.outputs.slice(0, state.alone ? 1 : undefined) : [];
    keepingFocus(() =>
      fill(
        this.element,
        make("legend", {}, "What if?"),
        state.axes.map((axis, index) => this.axis(axis, index)),
        shown.map((output, index) => this.output(output, index)),
        make("div", { class: "buttons" }, this.adders()),
      ),
    );
  }

  adders() {
    const { state } = this;
    const adder = (text, id, alone, axis = { parameter: "", count: alone ? RANKED.count : STEPS }) =>
      button(text, () => this.change(() => ((state.alone = alone), state.axes.push(axis))), { id, class: "small" });
    const { length } = state.axes;
    if (length && state.alone) return length < MOST_RANKED && adder("Rank another field", "sweep-rank", true);
    return (
      length < MOST_AXES && [
        adder(length ? "Vary a second field" : "Vary a field", "sweep-add", false),
        !state.axes.some((axis) => axis.cases) && adder("Compare cases", "sweep-cases", false, newCases()),
        !length && adder("Rank fields by their effect", "sweep-rank", true),
      ]
    );
  }

  rangeAbout(parameter) {
    const { now = "", forms = [] } = this.numbers.find((one) => one.path === parameter) ?? {};
    const [, number, unit] = now.match(/^(\d+(?:\.\d+)?)((?: [^\d\s].*)?)$/) ?? [];
    if (!this.state.alone || !Number(number) || forms.some((form) => form.type === "integer")) return {};
    const [start, stop] = [RANKED.low, RANKED.high].map((share) => `${Number((share * number).toPrecision(4))}${unit}`);
    return { start, stop };
  }

  row(path, label, draw) {
    const id = `sweep.${path}`;
    const element = make("div", { class: "row" }, make("label", { for: id }, label), draw(id));
    this.places.set(path, { element, id, label });
    return element;
  }

  axis(axis, index) {
    const number = this.numbers.find((one) => one.path === axis.parameter);
    const choices = this.numbers.map((one) => [one.path, one.label]);
    if (!number) choices.unshift([axis.parameter, spaced(axis.parameter).replaceAll(".", ", ") || "–"]);
    const choose = (parameter) =>
      this.change(() => (this.state.axes[index] = { parameter, count: axis.count ?? STEPS, ...this.rangeAbout(parameter) }));
    const box = (name, label, forms, schema = number?.schema) =>
      this.row(`axes.${index}.${name}`, label, (id) => {
        const set = (value) => ((axis[name] = value), this.onchange());
        return control({ schema, forms, value: axis[name], id, set });
      });
    const title = axis.cases ? "Cases" : `${this.state.alone ? "Field" : "Axis"} ${index + 1}`;
    const range = axis.cases
      ? caseEditor(this, axis.cases, `axes.${index}`)
      : "values" in axis
        ? box("values", "Values", [{ type: "array", items: {} }])
        : [box("start", "From", TEXT), box("stop", "To", TEXT), box("count", "Values", [{ type: "integer" }], {})];
    const remove = () => {
      this.change(() => this.state.axes.splice(index, 1));
      document.getElementById("sweep-add")?.focus();
    };
    const element = make(
      "fieldset",
      { class: "item" },
      make("legend", {}, title),
      button("Remove", remove, { class: "small remove", "aria-label": `Remove ${title.toLowerCase()}` }),
      !axis.cases &&
        this.row(`axes.${index}.parameter`, "Field", (id) => [
          select(choices, axis.parameter, choose, { id }),
          number && make("small", {}, `Now ${number.now}`),
        ]),
      range,
    );
    this.places.set(`axes.${index}`, { element, label: title });
    return element;
  }

  output(output, index) {
    const choices = this.outputs.some(([path]) => path === output)
      ? this.outputs
      : [[output, spaced(output)], ...this.outputs];
    const choose = (path) => this.change(() => this.state.outputs.splice(index, 1, ...(path ? [path] : [])));
    return this.row(`outputs.${index}`, index ? "And" : "Show", (id) =>
      select(index ? [["", "–"], ...choices] : choices, output, choose, { id }),
    );
  }

  mark(field, message) {
    // The service knows a case by its name, and this box by its number.
    const [, index, rest] = field.match(/^axes\.(\d+)\.cases\.(.*)/) ?? [];
    const cases = this.state.axes[index]?.cases ?? [];
    const at = cases.findIndex(({ name }) => `${rest}.`.startsWith(`${name}.`));
    const steps = (at < 0 ? field : `axes.${index}.cases.${at}${rest.slice(cases[at].name.length)}`).split(".");
    const place = steps.map((_, depth) => this.places.get(steps.slice(0, depth + 1).join("."))).findLast(Boolean);
    return { ...showError(place ?? { element: this.element }, message), label: place?.label ?? "What if" };
  }
}
