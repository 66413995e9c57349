// Turns the form into a study: a sweep of one or two numbers, a comparison of cases, or a ranking of many numbers.

import { caseEditor, newCases } from "./cases.js";
import { button, fill, keepingFocus, make } from "./dom.js";
import { times } from "./schema.js";
import { StudyBox, telling } from "./study.js";

const MOST_AXES = 2;
const MOST_RANKED = 40;
const STEPS = 11;
const RANKED = { count: 3, low: 0.8, high: 1.2 }; // a range to start from, about a field's present value

export class SweepBox extends StudyBox {
  // `state` has the `axes` and `outputs` of the request. Without axes there is no study, and `others` gives the
  // buttons of the other kinds. With `alone`, each axis varies by itself.
  constructor(analysis, form, state, onchange, others) {
    super(analysis, form, onchange, "Solves the form again and again, over a range of one or two of its numbers.");
    Object.assign(this, { state, others });
    this.draw();
  }

  draw() {
    const { state } = this;
    this.places = new Map();
    this.numbers = this.form.numbers();
    if (state.axes.length && !state.outputs.length) state.outputs = [telling(this.outputs.numbers)];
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
        !length && [adder("Rank fields by their effect", "sweep-rank", true), this.others()],
      ]
    );
  }

  rangeAbout(parameter) {
    const { now, forms = [] } = this.numbers.find((one) => one.path === parameter) ?? {};
    if (!this.state.alone || forms.some((form) => form.type === "integer")) return {};
    return { start: times(now, RANKED.low), stop: times(now, RANKED.high) };
  }

  axis(axis, index) {
    const [path, number] = [`axes.${index}`, this.numbers.find((one) => one.path === axis.parameter)];
    const choose = (parameter) =>
      (this.state.axes[index] = { parameter, count: axis.count ?? STEPS, ...this.rangeAbout(parameter) });
    const box = (name, label, slot) =>
      this.box(`${path}.${name}`, label, axis, name, { schema: number?.schema, like: number?.now, ...slot });
    const range = axis.cases
      ? caseEditor(this, axis.cases, path)
      : "values" in axis
        ? box("values", "Values", { forms: [{ type: "array", items: {} }] })
        : [
            box("start", "From"),
            box("stop", "To"),
            box("count", "Values", { forms: [{ type: "integer" }], schema: {} }),
          ];
    const remove = () => {
      this.change(() => this.state.axes.splice(index, 1));
      document.getElementById("sweep-add")?.focus();
    };
    const note = number && `Now ${number.now}`;
    const field =
      !axis.cases && this.choice(`${path}.parameter`, "Field", this.numbers, axis.parameter, choose, { note });
    const title = axis.cases ? "Cases" : `${this.state.alone ? "Field" : "Axis"} ${index + 1}`;
    return this.item(path, title, remove, field, range);
  }

  output(output, index) {
    const known = [...this.outputs.numbers, ...(this.state.alone ? [] : this.outputs.curves)];
    const choose = (path) => this.state.outputs.splice(index, 1, ...(path ? [path] : []));
    return this.choice(`outputs.${index}`, index ? "And" : "Show", known, output, choose, { blank: index > 0 });
  }

  mark(field, message) {
    // The service knows a case by its name, and this box by its number.
    const [, index, rest] = field.match(/^axes\.(\d+)\.cases\.(.*)/) ?? [];
    const cases = this.state.axes[index]?.cases ?? [];
    const at = cases.findIndex(({ name }) => `${rest}.`.startsWith(`${name}.`));
    return super.mark(at < 0 ? field : `axes.${index}.cases.${at}${rest.slice(cases[at].name.length)}`, message);
  }
}
