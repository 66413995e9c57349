// Turns the form into a goal seek, a calibration or a study of its uncertainty. A draft's `study` is that request
// without its base, and each kind is known by a field of its own.

import { button, fill, keepingFocus, make } from "./dom.js";
import { exampleMark } from "./errors.js";
import { studyMarks, valueAt } from "./marks.js";
import { ObservedBox } from "./observed.js";
import { forms, resolved, times, written } from "./schema.js";
import { StudyBox, outputsOf, telling } from "./study.js";

export const KINDS = { target: "the goal seek", parameters: "the fit", inputs: "the uncertainty" };
export const kindOfStudy = (study) => ("parameters" in study ? "parameters" : "inputs" in study ? "inputs" : "target");

// The fields that are likeliest to be sought, and to be in doubt, by their labels and the ends of their paths.
const SOUGHT = [
  /pad_stiffness$/,
  /support.*(stiffness|modulus|coefficient)$/,
  /stiffness$/,
  /(speed|per_shift|mass)$/,
  /./,
];
const IN_DOUBT = [/shear_wave_speed$/, /ballast_stiffness$|\(ballast\), stiffness /i, ...SOUGHT];
const LITTLE_KNOWN = /(stiffness|modulus|coefficient|damping)$/;
const REACH = { wide: 5, narrow: 1.5 }; // times each way from the present value, for such a field and for another
const SCATTER = { wide: "30% of the mean", narrow: "10% of the mean" };
const SAMPLES = { quick: 1024, job: 256 };
const MEASURED = ["magnitude", "third_octaves.insertion_loss", "profile.deflection"]; // the curves that tests give
const ROWS = 10; // of a table to start from

const anyNumbers = (form) => form.numbers().filter((field) => field.forms.some((one) => one.type === "number"));
const how = (path) => (LITTLE_KNOWN.test(path) ? "wide" : "narrow");

function likeliest(numbers, patterns, taken = []) {
  const free = numbers.filter(({ path, now }) => times(now, 1) && !taken.includes(path));
  const fitting = (pattern) => free.find(({ label, path }) => pattern.test(`${label} ${path}`));
  return patterns.map(fitting).find(Boolean)?.path ?? "";
}

function unknown(numbers, parameter) {
  const [now, reach] = [numbers.find(({ path }) => path === parameter)?.now, REACH[how(parameter)]];
  return { parameter, bounds: [times(now, 1 / reach), times(now, reach)] };
}

const uncertain = (parameter) => ({ parameter, distribution: "lognormal", deviation: SCATTER[how(parameter)] });

// Some of the answer's own values, to show how measurements are written.
function likeMeasured(analysis, output, present) {
  const curve = MEASURED.find((path) => path in analysis.curves && valueAt(present, path)?.length >= ROWS);
  const { all, numbers } = outputsOf(analysis);
  const shown = (path, value, digits) =>
    written(value, [...all, ...numbers].find((one) => one.path === path).schema, digits);
  if (!curve)
    return valueAt(present, output) === undefined ? "" : { [output]: [shown(output, valueAt(present, output), 3)] };
  const [along, values] = [analysis.curves[curve], valueAt(present, curve)];
  // How far a rail's profile reaches changes with the track, so its ends are left out.
  const [from, span] = along.endsWith("frequency") ? [0, 1] : [0.35, 0.3];
  const rows = Array.from({ length: ROWS }, (_, row) =>
    Math.round((from + (span * row) / (ROWS - 1)) * (values.length - 1)),
  );
  return {
    [along.replace("third_octaves.", "")]: rows.map((row) => shown(along, valueAt(present, along)[row], 4)),
    [curve]: rows.map((row) => shown(curve, values[row], 3)),
  };
}

// A study of the form that can be run as it is. `present` is the form's own result, if that is known.
export function newStudy(kind, analysis, form, present) {
  const [numbers, { numbers: outputs }] = [anyNumbers(form), outputsOf(analysis)];
  const given = outputs.filter(({ path }) => valueAt(present, path));
  const [output, sought] = [telling(given.length ? given : outputs), likeliest(numbers, SOUGHT)];
  if (kind === "inputs") {
    const samples = analysis.isJob ? SAMPLES.job : SAMPLES.quick;
    return { inputs: [uncertain(likeliest(numbers, IN_DOUBT))], outputs: [output], samples };
  }
  if (kind === "parameters")
    return { parameters: [unknown(numbers, sought)], observed: likeMeasured(analysis, output, present) };
  const target = written(valueAt(present, output), outputs.find(({ path }) => path === output).schema, 3);
  return { ...unknown(numbers, sought), output, target };
}

export class BackwardBox extends StudyBox {
  // `job` is the analysis that answers it, and `files` any that hold its measurements. `close` takes it off the form.
  constructor(analysis, job, form, draft, files, { onchange, close, base }) {
    super(analysis, form, onchange, job.description);
    Object.assign(this, { job, draft, close, kind: kindOfStudy(draft.study) });
    if (this.kind === "parameters") this.observed = new ObservedBox(this, files, base);
    this.draw();
  }

  draw() {
    this.places = new Map();
    this.numbers = anyNumbers(this.form);
    const parts = { target: this.goal, parameters: this.fit, inputs: this.spread }[this.kind].call(
      this,
      this.draft.study,
    );
    const remover = button("Remove", this.close, { class: "small remove", "aria-label": `Remove ${KINDS[this.kind]}` });
    keepingFocus(() => fill(this.element, make("legend", {}, this.job.question), remover, parts));
    this.markExamples();
  }

  // The paths of the values that are still made up.
  madeUp() {
    const marks = studyMarks(this.draft.study).filter(({ key }) => this.draft.studyGiven.includes(key));
    return this.observed?.files.length ? [] : marks;
  }

  markExamples() {
    for (const mark of this.element.querySelectorAll(".made-up")) mark.remove();
    for (const { path, key } of this.madeUp()) {
      const { element, id } = this.places.get(path);
      const keep = () => (
        (this.draft.studyGiven = this.draft.studyGiven.filter((one) => one !== key)),
        this.onchange()
      );
      element.append(exampleMark(id, keep));
    }
  }

  // The fields that the study sets without regard to the form's value.
  replaced() {
    const { parameter, parameters = [], inputs = [] } = this.draft.study;
    return [parameter, ...[...parameters, ...inputs.filter(({ mean }) => mean != null)].map((one) => one.parameter)];
  }

  field(path, label, holder, fresh) {
    const number = this.numbers.find((one) => one.path === holder.parameter);
    const choose = (parameter) => Object.assign(holder, fresh(parameter));
    const row = this.choice(`${path}parameter`, label, this.numbers, holder.parameter, choose, {
      note: number && `Now ${number.now}`,
    });
    return [row, number];
  }

  sought(path, label, holder) {
    const [row, number] = this.field(path, label, holder, (parameter) => unknown(this.numbers, parameter));
    const ends = ["Between", "and"].map((text, end) =>
      this.box(`${path}bounds.${end}`, text, holder.bounds, end, { schema: number?.schema, like: number?.now }),
    );
    this.places.set(`${path}bounds`, { ...this.places.get(`${path}bounds.0`), label: "Bounds" });
    return [row, ends];
  }

  schemaOf(output) {
    return this.outputs.numbers.find(({ path }) => path === output)?.schema;
  }

  whole(name, label) {
    const { default: fallback } = this.job.schema.properties[name];
    return this.box(name, label, this.draft.study, name, { forms: [{ type: "integer" }], fallback });
  }

  goal(study) {
    const choose = (output) => Object.assign(study, { output, target: "" });
    return [
      this.sought("", "Find", study),
      this.choice("output", "So that", this.outputs.numbers, study.output, choose),
      this.box("target", "is", study, "target", { schema: this.schemaOf(study.output) }),
      make("details", { open: "count" in study }, make("summary", {}, "More"), this.whole("count", "Values to scan")),
    ];
  }

  // A list of fields, each drawn by `rows`, with a button for one more.
  list(name, title, rows, fresh, patterns) {
    const items = this.draft.study[name];
    const remove = (index) => items.length > 1 && (() => this.change(() => items.splice(index, 1)));
    const next = () =>
      fresh(
        likeliest(
          this.numbers,
          patterns,
          items.map(({ parameter }) => parameter),
        ),
      );
    const add = () => {
      this.change(() => items.push(next()));
      document.getElementById(`sweep.${name}.${items.length - 1}.parameter`).focus();
    };
    return [
      items.map((one, at) => this.item(`${name}.${at}`, `${title} ${at + 1}`, remove(at), rows(`${name}.${at}.`, one))),
      items.length < this.job.schema.properties[name].maxItems &&
        make("div", { class: "buttons" }, button("Add a field", add, { class: "small" })),
    ];
  }

  fit(study) {
    const rows = (path, one) => this.sought(path, "Field", one);
    return [
      this.list("parameters", "Unknown", rows, (parameter) => unknown(this.numbers, parameter), SOUGHT),
      this.observed.draw(),
      make(
        "details",
        { open: "residuals" in study || "starts" in study },
        make("summary", {}, "More"),
        this.box("residuals", "Residuals", study, "residuals", { forms: forms(this.job.schema.properties.residuals) }),
        this.whole("starts", "Starts"),
      ),
    ];
  }

  spread(study) {
    // A value that this box fills in is made up, whenever it does so.
    const fresh = (parameter) => {
      const input = { ...uncertain(parameter), mean: undefined };
      this.draft.studyGiven.push(...studyMarks({ inputs: [input] }).map(({ key }) => key));
      return input;
    };
    const { distribution } = resolved(this.job.schema.properties.inputs.items).properties;
    const rows = (path, one) => {
      const [row, number] = this.field(path, "Field", one, fresh);
      const distributions = { forms: [distribution], fallback: distribution.default };
      return [
        row,
        this.box(`${path}distribution`, "Distribution", one, "distribution", distributions),
        this.box(`${path}mean`, "Mean", one, "mean", { schema: number?.schema, fallback: number?.now }),
        this.box(`${path}deviation`, "Standard deviation", one, "deviation", {
          schema: number?.schema,
          like: number?.now,
        }),
      ];
    };
    // An output that has only a limit is shown too.
    study.outputs.push(...Object.keys(study.limits ?? {}).filter((path) => !study.outputs.includes(path)));
    return [
      this.list("inputs", "Uncertain input", rows, fresh, IN_DOUBT),
      [...study.outputs, ""].map((output, index) => this.judged(study, output, index)),
      this.whole("samples", "Samples"),
      make("details", { open: "seed" in study }, make("summary", {}, "More"), this.whole("seed", "Seed")),
    ];
  }

  judged(study, output, index) {
    const choose = (path) => {
      delete study.limits?.[output];
      study.outputs.splice(index, 1, ...(path ? [path] : []));
    };
    const set = (value) => {
      study.limits = { ...study.limits, [output]: value };
      if (value === undefined) delete study.limits[output];
      this.onchange();
    };
    const blank = study.outputs.length > 1;
    return [
      this.choice(`outputs.${index}`, index ? "And" : "Show", this.outputs.numbers, output, choose, { blank }),
      output &&
        this.box(`limits.${output}`, "Its limit, if any", study.limits ?? {}, output, {
          schema: this.schemaOf(output),
          set,
        }),
    ];
  }

  // With `base` left to the form.
  submission() {
    const request = structuredClone(this.draft.study);
    for (const holder of [request, ...(request.parameters ?? [])])
      holder.bounds &&= holder.bounds.map((end) => end ?? "");
    return this.observed ? this.observed.submission(request) : { path: `v1/${this.job.name}`, request };
  }

  mark(field, message) {
    return /^(observed|file|reading)\b/.test(field) ? this.observed.mark(field, message) : super.mark(field, message);
  }
}
