// The named cases of a comparison. While they are edited they are a list, so that names may be blank or the same.

import { Problem } from "./api.js";
import { button, make, select } from "./dom.js";
import { control } from "./inputs.js";
import { capital, isObject } from "./schema.js";
import { TEXT } from "./study.js";
import { pathInWords } from "./words.js";

export const newCases = () => casesToEdit({ parameter: "case", cases: { "As it is": {}, "Case 2": {} } });

export function casesToEdit(axis) {
  if (!axis.cases) return axis;
  const cases = Object.entries(axis.cases).map(([name, changes]) => ({ name, changes: Object.entries(changes) }));
  return { parameter: axis.parameter, cases };
}

export function casesToSend(axis) {
  if (!axis.cases) return axis;
  const changed = (changes) => Object.fromEntries(changes.map(([path, value]) => [path, value ?? ""]));
  return { ...axis, cases: Object.fromEntries(axis.cases.map(({ name, changes }) => [name, changed(changes)])) };
}

export function checkNames(axes) {
  for (const [index, { cases = [] }] of axes.entries()) {
    const at = cases.findIndex(({ name }, at) => !name || cases.findIndex((one) => one.name === name) < at);
    const error = { field: `axes.${index}.cases.${at}`, message: "needs a name of its own" };
    if (at >= 0) throw new Problem(error.message, 422, [error]);
  }
}

// `box` is the study's box, which draws rows and is told of changes.
export function caseEditor(box, cases, path) {
  const fields = box.form.fields();

  function change(changes, at, here) {
    const [changed, value] = changes[at];
    const field = fields.find((one) => one.path === changed) ?? { label: capital(pathInWords(changed)) };
    const set = (typed) => ((changes[at][1] = typed), box.onchange());
    const remove = button("Remove", () => box.change(() => changes.splice(at, 1)), {
      class: "link",
      "aria-label": `Remove the change of ${field.label.toLowerCase()}`,
    });
    return box.row(
      `${here}.${changed}`,
      field.label,
      (id) => [
        [value].flat().some(isObject)
          ? make("output", { id }, "Several values")
          : control({ schema: field.schema, forms: field.forms ?? TEXT, value, id, set, like: field.now }),
        make("small", {}, field.now && `Now ${field.now}`, remove),
      ],
      field.schema,
    );
  }

  function one(edited, index) {
    const [here, title] = [`${path}.cases.${index}`, `Case ${index + 1}`];
    const free = fields.filter((field) => !edited.changes.some(([changed]) => changed === field.path));
    const choices = [["", "–"], ...free.map((field) => [field.path, field.label])];
    const add = (changed) => {
      box.change(() => edited.changes.push([changed, undefined]));
      document.getElementById(`sweep.${here}.${changed}`).focus();
    };
    const rename = (name) => ((edited.name = name ?? ""), box.onchange());
    const remove = () => box.change(() => cases.splice(index, 1));
    return make(
      "fieldset",
      {},
      make("legend", {}, title),
      cases.length > 1 &&
        button("Remove", remove, { class: "small remove", "aria-label": `Remove ${title.toLowerCase()}` }),
      box.row(here, "Name", (id) => control({ forms: TEXT, value: edited.name, id, set: rename })),
      edited.changes.map((_, at) => change(edited.changes, at, here)),
      box.row(`${here}-add`, "Change", (id) => select(choices, "", add, { id })),
    );
  }

  const add = () => box.change(() => cases.push({ name: `Case ${cases.length + 1}`, changes: [] }));
  return [
    cases.map(one),
    make("div", { class: "buttons" }, button("Add a case", add, { id: `sweep.${path}-add`, class: "small" })),
  ];
}
