// Turns the form into a sweep: one or two of its numbers, their ranges, and a result to watch.

import { button, fill, keepingFocus, make, select } from "./dom.js";
import { showError } from "./form.js";
import { control } from "./inputs.js";
import { named, numbersOf, spaced } from "./schema.js";

const MOST_AXES = 2;
const STEPS = 11;
const TEXT = [{ type: "string" }];

export class SweepBox {
  // `state` has the `axes` and `outputs` of the request. Without axes there is no sweep.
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
      state.outputs = [(this.outputs.find(([path]) => path.startsWith("max_")) ?? this.outputs[0])[0]];
    }
    const add = () => this.change(() => state.axes.push({ parameter: "", count: STEPS }));
    const adder = button(state.axes.length ? "Vary a second field" : "Vary a field", add, {
      id: "sweep-add",
      class: "small",
    });
    keepingFocus(() =>
      fill(
        this.element,
        make("legend", {}, "What if?"),
        state.axes.map((axis, index) => this.axis(axis, index)),
        state.axes.length > 0 && state.outputs.map((output, index) => this.output(output, index)),
        state.axes.length < MOST_AXES && make("div", { class: "buttons" }, adder),
      ),
    );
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
      this.change(() => (this.state.axes[index] = { parameter, count: axis.count ?? STEPS }));
    const box = (name, label, forms, schema = number?.schema) =>
      this.row(`axes.${index}.${name}`, label, (id) => {
        const set = (value) => ((axis[name] = value), this.onchange());
        return control({ schema, forms, value: axis[name], id, set });
      });
    const range = axis.cases
      ? make("p", { class: "note" }, `Cases: ${Object.keys(axis.cases).join("; ")}`)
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
      make("legend", {}, `Axis ${index + 1}`),
      button("Remove", remove, { class: "small remove", "aria-label": `Remove axis ${index + 1}` }),
      this.row(`axes.${index}.parameter`, "Field", (id) => [
        select(choices, axis.parameter, choose, { id }),
        number && make("small", {}, `Now ${number.now}`),
      ]),
      range,
    );
    this.places.set(`axes.${index}`, { element, label: `Axis ${index + 1}` });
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
    const steps = field.split(".");
    const place = [3, 2].map((depth) => this.places.get(steps.slice(0, depth).join("."))).find(Boolean);
    return { ...showError(place ?? { element: this.element }, message), label: place?.label ?? "What if" };
  }
}
