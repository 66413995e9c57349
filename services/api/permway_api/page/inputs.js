// The control for one value, or for a list of plain values.

import { units } from "./api.js";
import { button, fill, make, select } from "./dom.js";
import { asTyped, inDoubt, isAmbiguous, isBare, isInDoubt, settled, unitIn, waysToRead, withUnit } from "./numbers.js";
import { capital, spaced, unitOf, unitsOf, written } from "./schema.js";

const SENT_DIGITS = 10;
const LONGEST_LINE = 1000; // characters: a text that may be longer gets several lines

// `slot` has the value's schema, its forms, `value`, `set`, `id`, and what stands for it when it is left out.
// It may have a value that it is `like`, as the end of a range is, and may say whether it `isExample`.
export function control(slot) {
  const { forms, value, set, id } = slot;
  const choices = forms.flatMap((form) => form.enum ?? []);
  if (forms.every((form) => form.type === "boolean")) {
    // With no default, "no" says more than leaving it out.
    if (slot.fallback == null) {
      const answers = [
        ["", "–"],
        ["true", "Yes"],
        ["false", "No"],
      ];
      return select(answers, String(value ?? ""), (answer) => set(answer ? answer === "true" : undefined), { id });
    }
    const checked = Boolean(value ?? slot.fallback);
    return make("input", { type: "checkbox", id, checked, onchange: (event) => set(event.target.checked) });
  }
  if (forms.every((form) => form.enum)) {
    const unset = ["", slot.fallback ? `Default: ${spaced(slot.fallback)}` : "–"];
    const options = choices.map((choice) => [choice, forms[0].named ? choice : capital(spaced(choice))]);
    return select([unset, ...options], value ?? "", (choice) => set(choice || undefined), { id });
  }
  const suggestions = slot.suggestions ?? choices;
  const list = suggestions.length
    ? make(
        "datalist",
        { id: `${id}-list` },
        suggestions.map((one) => make("option", { value: one })),
      )
    : null;
  return [textBox(slot, list?.id), list];
}

// What a box of these forms takes, and how it reads one value from its text.
export function readerOf(schema, forms) {
  const array = forms.find((form) => form.type === "array");
  const types = [...forms, ...(array?.items?.anyOf ?? [array?.items])].map((form) => form?.type);
  const whole = types.includes("integer") && !types.includes("string");
  const first = schema?.["x-counted-from"] ?? 0;
  return {
    array,
    whole,
    first,
    takesNumbers: whole || Boolean(schema?.["x-unit"]),
    read: (text, unit) => (whole ? (/^-?\d+$/.test(text) ? Number(text) - first : text) : withUnit(text, unit)),
  };
}

// The unit of a bare number: that of the value which the box shows, so that 22.5 typed over "25 t" is in tonnes.
function unitBeside(box, { schema, like, isExample }) {
  if (!schema?.["x-unit"]) return "";
  // An example is in its author's units, and not in those that the user has chosen.
  const shown = isExample?.() && units() !== "metric" ? undefined : unitIn(box.value || box.placeholder || like);
  const isRefused = box.hasAttribute("aria-invalid") && !unitsOf(schema).includes(shown);
  return shown && !isRefused ? shown : unitOf(schema);
}

function textBox(slot, list) {
  const { schema, forms, value, set, id, fallback } = slot;
  const { array, whole, first, takesNumbers, read } = readerOf(schema, forms);
  const isText = forms.some((form) => form.maxLength > LONGEST_LINE);
  const isList = Boolean(array) && forms.length === 1;
  const show = (held) =>
    [held ?? []]
      .flat()
      .map((one) => written(typeof one === "number" ? one + first : asTyped(one), schema, SENT_DIGITS))
      .join("; ");
  const doubted = (one) => (takesNumbers && typeof one === "string" && isAmbiguous(one) ? inDoubt(one) : one);

  function items() {
    // A range of whole numbers, such as 8-11, stays one item.
    const text = whole ? box.value.replace(/(\d)\s*(?:[-–]|to)\s*(?=\d)/g, "$1-") : box.value;
    return (array ? text.split(whole ? /[;,\s]+/ : /[;\n\t]/) : [text]).map((one) => one.trim()).filter(Boolean);
  }

  function parsed() {
    const values = items().map((text) => doubted(read(text, unit.textContent)));
    return values.length && array && (values.length > 1 || isList) ? values : values[0];
  }

  function showUnit(afresh) {
    if (afresh) fill(unit, unitBeside(box, slot));
    unit.hidden = box.value ? !items().some(isBare) : Boolean(unitIn(box.placeholder));
  }

  // It is of the value that was asked about: with other units, the same text would no longer be in doubt.
  function answer(held, mark) {
    box.value = show([held].flat().map((one) => (isInDoubt(one) ? settled(asTyped(one), mark) : one)));
    set(parsed());
    showValue(parsed());
    box.focus();
  }

  function showValue(held) {
    box.value = show(held);
    showUnit(true);
    const text = asTyped([held].flat().find(isInDoubt));
    const choice = ([mark, number]) =>
      button(`${number} ${unitIn(text) ?? ""}`.trim(), () => answer(held, mark), { class: "small" });
    fill(
      question,
      text &&
        make(
          "div",
          { class: "doubt", role: "group", "aria-label": "Which number" },
          `Which is “${text}”? `,
          waysToRead(text).map(choice),
        ),
    );
  }

  function finish() {
    if (isEdited) showValue(parsed());
    isEdited = false;
  }

  let isEdited = false;
  const [unit, question] = [make("span", { class: "unit", id: `${id}-unit` }), make("div", { class: "asked" })];
  const box = make(isList || isText ? "textarea" : "input", {
    id,
    list,
    rows: isText && 4,
    autocomplete: "off",
    spellcheck: "false",
    placeholder: fallback != null ? written(fallback, schema) : isList && "One a line",
    onfocus: () => showUnit(true),
    oninput: () => (set(parsed()), showUnit(), (isEdited = true)),
    onchange: finish,
    // A text that is typed back to what it was is no change to the browser.
    onblur: finish,
  });
  showValue(value);
  return [make("div", { class: "box" }, box, unit), question];
}
