// The control for one value, or for a list of plain values.

import { make, select } from "./dom.js";
import { capital, spaced, unitOf, withUnit, written } from "./schema.js";

const SENT_DIGITS = 10;

// `slot` has the value's schema, its forms, `value`, `set`, `id`, and what stands for it when it is left out.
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

function textBox({ schema, forms, value, set, id, fallback }, list) {
  const array = forms.find((form) => form.type === "array");
  const types = [...forms, ...(array?.items?.anyOf ?? [array?.items])].map((form) => form?.type);
  const whole = types.includes("integer") && !types.includes("string");
  const first = schema?.["x-counted-from"] ?? 0;
  const show = (held) =>
    [held ?? []]
      .flat()
      .map((one) => written(typeof one === "number" ? one + first : one, schema, SENT_DIGITS))
      .join("; ");
  const read = (text) => (whole ? (/^-?\d+$/.test(text) ? Number(text) - first : text) : withUnit(text, schema));

  function parsed() {
    // A range of whole numbers, such as 8-11, stays one item.
    const text = whole ? box.value.replace(/(\d)\s*(?:[-–]|to)\s*(?=\d)/g, "$1-") : box.value;
    const items = (array ? text.split(whole ? /[;,\s]+/ : /[;\n]/) : [text])
      .map((one) => one.trim())
      .filter(Boolean);
    if (!items.length) return undefined;
    return array && (items.length > 1 || forms.length === 1) ? items.map(read) : read(items[0]);
  }

  const long = array && forms.length === 1;
  const box = make(long ? "textarea" : "input", {
    id,
    list,
    autocomplete: "off",
    spellcheck: "false",
    placeholder: fallback != null ? written(fallback, schema) : long ? "One a line, or with ; between" : unitOf(schema),
    oninput: () => set(parsed()),
    onchange: () => (box.value = show(parsed())),
  });
  box.value = show(value);
  return box;
}
