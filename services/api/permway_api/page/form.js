// A form for any schema. It edits one JSON value, and is drawn again whenever its shape changes.

import { button, fill, keepingFocus, make, select } from "./dom.js";
import { clearErrors, exampleMark, showError } from "./errors.js";
import { control } from "./inputs.js";
import { listOfItems, onPaste } from "./lists.js";
import { under } from "./marks.js";
import { pasteTable } from "./paste.js";
import { NAME_FIELDS, capital, catalogue, forms, isObject, kindOf, local, spaced, written } from "./schema.js";
import { helpOf, pathInWords, small } from "./words.js";

const HIDDEN = [...NAME_FIELDS, "example_values"];
const OWN = " own";
const MOST_DRAWN = 12; // items of a list, beyond which it is shown only when asked for
const MOST_NAMED = 4; // of the fields that are folded away

export class Form {
  // `places` holds every field and group by its dotted path, for errors and for sweeps. `onchange` gets the paths that
  // were typed. `remember` is called before something may be taken away, and `onmove` before the items of a list move.
  constructor(prefix, schema, value, options = {}) {
    const nothing = () => undefined;
    const hooks = { suggestions: nothing, onchange: nothing, remember: nothing, onmove: nothing, say: nothing };
    Object.assign(this, { without: [], folds: true, ...hooks }, options, { prefix, schema, value, marked: [] });
    const refuse = (path) => (
      clearErrors(this.element),
      this.mark(path, "takes one value, and several cells were pasted")
    );
    const onpaste = (event) => onPaste(this, event, refuse);
    this.element = make("div", { class: "fields", onpaste });
    this.opened = new Set();
    this.draw();
  }

  draw() {
    this.places = new Map();
    keepingFocus(() => fill(this.element, this.members(this.schema, [], {}), this.titleBlock()));
  }

  // Draws one group again, without touching a box elsewhere in which the user is typing.
  drawField(name) {
    const { element } = this.places.get(name);
    for (const path of this.places.keys()) if (under(path, name)) this.places.delete(path);
    element.replaceWith(this.field(this.schema.properties[name], [name]));
  }

  titleBlock() {
    const about = this.schema.properties.about && forms(this.schema.properties.about)[0];
    return about && this.members(about, ["about"], {}, "Title block of the report");
  }

  // Marks the rows at these paths as an example's. Pressing a mark counts as typing that value.
  markExamples(paths) {
    this.marked = paths;
    for (const [path, { element, id }] of this.places) {
      const mark = id ? element.querySelector(".made-up") : null;
      if (!paths.includes(path)) mark?.remove();
      else if (id && !mark) element.append(exampleMark(id, () => this.onchange(path)));
    }
  }

  get(path) {
    return (
      path.reduce((value, step) => (typeof value === "object" ? value?.[step] : undefined), this.value) ?? undefined
    );
  }

  set(path, value, typed = []) {
    let holder = this.value;
    for (const [depth, step] of path.slice(0, -1).entries()) {
      // A catalogue name becomes an object once one of its values is changed.
      const key = this.places.get(path.slice(0, depth + 1).join("."))?.nameField;
      if (typeof holder[step] === "string") holder[step] = { [key]: holder[step] };
      holder = holder[step] ??= {};
    }
    holder[path.at(-1)] = value;
    this.onchange(path.join("."), typed);
  }

  // Empties the box of a field whose value has gone, without drawing over what is being typed.
  clear(name) {
    const box = document.getElementById(this.id([name]));
    if (box) box.value = "";
  }

  // For a list, `order` has the number that each item had before. `typed` are the paths of any new values in it.
  reshape(path, value, order, typed) {
    this.remember();
    this.onmove(path.join("."), order);
    this.set(path, value, typed);
    this.draw();
    this.onchange();
  }

  // Pairs of a path and its value.
  setAll(changes) {
    this.remember();
    for (const [path, value] of changes) this.set(path, value);
    this.draw();
    this.onchange();
  }

  request() {
    // The fields that are not drawn go as they are, since a null among readings is a gap.
    const kept = Object.entries(this.value).filter(([name]) => this.without.includes(name));
    return { ...pruned(this.value, this.without), ...Object.fromEntries(kept) };
  }

  id(path) {
    return [this.prefix, ...path].join(".");
  }

  // Fields that are required or have a value come first, and the others are folded away.
  members(schema, path, inherited, foldedTitle) {
    const names = Object.keys(schema.properties).filter(
      (name) =>
        !HIDDEN.includes(name) &&
        (!schema.properties[name]["x-idle"] || this.get([...path, name]) !== undefined) &&
        (path.length || name !== "about") &&
        !("const" in schema.properties[name]) &&
        (path.length || !this.without.includes(name)),
    );
    const inView = (name) =>
      pruned(this.get([...path, name])) !== undefined ||
      this.opened.has(`${[...path, name].join(".")} kept`) ||
      schema.properties[name]["x-in-view"] ||
      (!foldedTitle && (schema.required?.includes(name) || inherited[name] != null));
    const draw = (name) => this.field(schema.properties[name], [...path, name], inherited[name]);
    const [shown, folded] = [names.filter(inView), names.filter((name) => !inView(name))];
    const few = shown.length
      ? folded.length === 1 && !forms(schema.properties[folded[0]]).some((form) => form.items || form.properties)
      : folded.length <= MOST_NAMED;
    if (!this.folds || (few && !foldedTitle)) return names.map(draw);
    const key = path.join(".");
    const listed =
      folded
        .slice(0, MOST_NAMED)
        .map((name) => small(schema.properties[name]["x-label"]))
        .join(", ") + (folded.length > MOST_NAMED ? ", …" : "");
    const ontoggle = (event) => (event.target.open ? this.opened.add(key) : this.opened.delete(key));
    const title = make(
      "summary",
      { id: `${this.id(path)}-more` },
      local(foldedTitle ?? `${shown.length ? "More" : "Choose from"}: ${listed}`),
    );
    return [
      shown.map(draw),
      folded.length > 0 && make("details", { open: this.opened.has(key), ontoggle }, title, folded.map(draw)),
    ];
  }

  field(schema, path, inherited) {
    const all = forms(schema).filter((form) => form.type !== "object" || form.properties);
    const object = all.find((form) => form.properties);
    const array = all.find((form) => form.type === "array");
    const items = array ? forms(array.items).filter((form) => form.properties) : [];
    if (object && NAME_FIELDS.some((name) => name in object.properties))
      return this.preset(schema, object, path, inherited);
    if (schema["x-catalogue"] || (object && array)) return this.alternatives(schema, path, object, array, items);
    if (items.length && items.length < forms(array.items).length) return this.plainOrList(schema, all, path, items);
    if (items.length) return this.group(schema, path, this.list(items, path, array, inherited));
    if (object) return this.group(schema, path, this.members(object, path, inherited ?? {}));
    return this.single(schema, all, path, inherited);
  }

  single(schema, all, path, inherited, label = schema["x-label"]) {
    const slot = {
      schema,
      forms: all,
      value: this.get(path),
      id: this.id(path),
      fallback: inherited ?? schema.default,
      isExample: () => this.marked.includes(path.join(".")),
    };
    const set = (value) => this.set(path, value);
    const row = this.row(label, path, schema, control({ ...slot, set, suggestions: this.suggestions(path.at(-1)) }));
    const isNumber =
      all.some((form) => ["number", "integer"].includes(form.type)) && !all.some((form) => form.items || form.enum);
    Object.assign(this.places.get(path.join(".")), {
      number: isNumber,
      forms: all,
      array: all.find((form) => form.type === "array" && form.maxItems !== 2),
      current: () => this.get(path) ?? slot.fallback,
    });
    return row;
  }

  row(label, path, schema, ...controls) {
    const element = make(
      "div",
      { class: "row", "data-help": helpOf(schema.description) },
      make("label", { for: this.id(path) }, local(label)),
      ...controls,
    );
    this.places.set(path.join("."), { element, label: local(label), schema, id: this.id(path) });
    return element;
  }

  group(schema, path, ...children) {
    const element = make(
      "fieldset",
      { "data-help": helpOf(schema.description) },
      make("legend", {}, local(schema["x-label"])),
      ...children,
    );
    this.places.set(path.join("."), { element, label: local(schema["x-label"]) });
    return element;
  }

  // A name from the catalogue with any of its values changed, or values of one's own.
  preset(schema, object, path, inherited) {
    const nameField = NAME_FIELDS.find((name) => name in object.properties);
    const value = this.get(path);
    const name = typeof value === "string" ? value : value?.[nameField];
    const entry = catalogue[schema["x-catalogue"][0]].find((one) => one.name === name);
    const choices = [["", inherited ? "As it is" : "–"], [OWN, "My own values"], ...namesIn(schema, name)];
    const choose = (choice) => {
      this.opened.add(`${path.join(".")} kept`);
      this.reshape(path, choice === OWN ? {} : choice || undefined);
    };
    const picker = select(choices, name ?? (value === undefined ? "" : OWN), choose, { id: this.id(path) });
    const row = this.row(schema["x-label"], path, schema, picker, entry && make("small", {}, entry.source));
    const names = [{ enum: namesIn(schema, name).map(([one]) => one), named: true }];
    Object.assign(this.places.get(path.join(".")), { nameField, forms: names, current: () => name });
    const known = entry ? (entry[path.at(-1)] ?? entry.track ?? entry) : value === undefined ? inherited : undefined;
    if (!known && value === undefined) return row;
    return [
      row,
      make(
        "div",
        { class: "inner" },
        this.members(object, path, known ?? {}, known && `See or change the ${spaced(path.at(-1))}'s values`),
      ),
    ];
  }

  // A choice of forms: a name, a list of one kind of object, a list of values, or an object.
  alternatives(schema, path, object, array, items) {
    const value = this.get(path);
    const shapes = items.map((kind) => ({
      text: `A list of ${plural(kind)}`,
      blank: [blank(kind)],
      draw: () => this.list([kind], path, array),
    }));
    if (array && !items.length)
      shapes.push({ text: "A list of values", blank: [], draw: () => this.listed(schema, array, path) });
    if (object && (!items.length || isObject(value))) {
      shapes.push({ text: capital(spaced(object.title)), blank: {}, draw: () => this.members(object, path, {}) });
    }
    const at = isObject(value)
      ? shapes.length - 1
      : Array.isArray(value)
        ? Math.max(items.indexOf(kindOf(value[0], items)), 0)
        : -1;
    const name = typeof value === "string" ? value : undefined;
    const choices = [...shapes.map((shape, index) => [` ${index}`, shape.text]), ...namesIn(schema, name)];
    const choose = (choice) =>
      this.reshape(path, choice.startsWith(" ") ? structuredClone(shapes[Number(choice)].blank) : choice);
    const picker = select(value === undefined ? [["", "–"], ...choices] : choices, name ?? ` ${at}`, choose, {
      id: this.id(path),
    });
    const source = (schema["x-catalogue"] ?? [])
      .flatMap((section) => catalogue[section])
      .find((one) => one.name === name)?.source;
    const row = this.row(schema["x-label"], path, schema, picker, source && make("small", {}, source));
    return [row, at >= 0 && make("div", { class: "inner" }, shapes[at].draw())];
  }

  // A list whose items are single values, or objects that have such a value as their first field.
  plainOrList(schema, all, path, [kind]) {
    const [first, ...others] = Object.keys(kind.properties);
    const values = [this.get(path) ?? []].flat();
    const asObjects = (some) => some.map((value) => (isObject(value) ? value : { [first]: value }));
    const shaper = (text, act) => button(text, act, { class: "small", id: `${this.id(path)}-shape` });
    if (values.some(isObject)) {
      this.get(path).splice(0, values.length, ...asObjects(values));
      for (const index of values.keys()) this.opened.add(`${[...path, index, others[0]].join(".")} kept`);
      const firsts = () => this.get(path).flatMap((value) => value[first] ?? []);
      const back = shaper("Keep only their plain list", () => this.reshape(path, firsts()));
      return this.group(
        schema,
        path,
        this.list(
          [kind],
          path,
          all.find(({ items }) => items),
        ),
        back,
      );
    }
    const each = () => this.reshape(path, asObjects([this.get(path) ?? null].flat()));
    const more = shaper(`Give each its own ${spaced(others[0])}`, each);
    return [this.single(schema, all, path), make("div", { class: "buttons" }, more)];
  }

  listed(schema, array, path) {
    const id = `${this.id(path)}-values`;
    const box = control({
      schema,
      forms: [array],
      value: this.get(path),
      id,
      set: (value) => this.set(path, value ?? []),
    });
    Object.assign(this.places.get(path.join(".")), { array, boxId: id });
    return make("div", { class: "row" }, make("label", { for: id }, "Values"), box);
  }

  list(kinds, path, { maxItems }, inherited) {
    const own = this.get(path);
    const act = (text, onclick, more) => button(text, onclick, { class: "small", ...more });
    if (!Array.isArray(own) && Array.isArray(inherited)) {
      const copy = () => this.reshape(path, structuredClone(inherited), [...inherited.keys()]);
      return act(`Change the ${spaced(path.at(-1))}`, copy, { id: `${this.id(path)}-add-0` });
    }
    const values = Array.isArray(own) ? own : [];
    const [key, numbers] = [`${path.join(".")} listed`, [...values.keys()]];
    const reorder = (order) =>
      this.reshape(
        path,
        order.map((at) => values[at]),
        order,
      );
    const table = (kind, from) => listOfItems(this, path, { kind, blank: blank(kind), most: maxItems }, from);
    if (values.length > MOST_DRAWN && !this.opened.has(key)) {
      const show = act("Show them", () => (this.opened.add(key), this.draw(), this.onchange()));
      return make(
        "div",
        { class: "buttons" },
        `${values.length.toLocaleString("en")} rows`,
        show,
        act("Remove them", () => reorder([])),
      );
    }
    const drawn = values.map((value, index) => {
      const [kind, here] = [kindOf(value, kinds), [...path, index]];
      const title = `${capital(kind["x-item"] ?? singular(kind))} ${index + 1}`;
      const remove = () => {
        reorder(numbers.toSpliced(index, 1));
        document.getElementById(`${this.id(path)}-add-0`)?.focus();
      };
      const raise = () => {
        reorder(numbers.toSpliced(index - 1, 2, index, index - 1));
        document.getElementById(`${this.id([...path, index - 1])}-up`)?.focus();
      };
      const element = this.group(
        { "x-label": title, description: kind.description },
        here,
        act("Remove", remove, { class: "small remove", "aria-label": `Remove ${title.toLowerCase()}` }),
        this.members(kind, here, {}),
        kind["x-ordered"] &&
          index > 0 &&
          act("Move up", raise, { id: `${this.id(here)}-up`, "aria-label": `Move ${title.toLowerCase()} up` }),
      );
      element.classList.add("item");
      Object.assign(this.places.get(here.join(".")), { table: () => table(kind, index), name: () => value.name });
      return element;
    });
    const adders = kinds.map((kind, number) => {
      // A further wheel is much like the last, and a further layer is not.
      const like = kind["x-ordered"] ? -1 : values.findLastIndex((value) => kindOf(value, kinds) === kind);
      const add = () => {
        this.opened.add(key);
        this.reshape(path, [...values, structuredClone(values[like]) ?? blank(kind)], [...numbers, like]);
      };
      return act(`Add ${singular(kind)}`, add, { id: `${this.id(path)}-add-${number}` });
    });
    const paste = act("Paste a table", () => pasteTable(table(kindOf(values[0], kinds), 0)), {
      id: `${this.id(path)}-paste`,
    });
    return [drawn, make("div", { class: "buttons" }, adders, paste)];
  }

  // The fields that hold one value, each with its path, label, schema, forms and any present value in words.
  fields() {
    return [...this.places]
      .filter(([path, place]) => place.forms && !path.startsWith("about."))
      .map(([path, place]) => ({
        ...place,
        path,
        label: this.labelOf(path),
        now: written(place.current(), place.schema),
      }));
  }

  numbers() {
    return this.fields().filter(({ number, now }) => number && now);
  }

  labelOf(path) {
    const steps = path.split(".");
    const label = (_, depth) => {
      const isList = /^\d+$/.test(steps[depth + 1]);
      const place = isList ? undefined : this.places.get(steps.slice(0, depth + 1).join("."));
      return place?.name?.() ? `${place.label} (${place.name()})` : place?.label;
    };
    return steps
      .map(label)
      .filter(Boolean)
      .map((text, depth) => (depth ? small(text) : text))
      .join(", ");
  }

  // Puts an error beside the nearest field that is drawn. Returns that place, if there is one.
  mark(field, message) {
    const steps = field.split(".");
    const depth = steps.findLastIndex((_, index) => this.places.has(steps.slice(0, index + 1).join("."))) + 1;
    if (!depth) return undefined;
    const path = steps.slice(0, depth).join(".");
    const rest = pathInWords(
      steps
        .slice(depth)
        .join(".")
        .replace(/^(?=\d)/, "value."),
    );
    return { ...showError(this.places.get(path), `${rest} ${message}`.trim()), label: this.labelOf(path) };
  }
}

function namesIn(schema, current) {
  const seen = new Set();
  const choices = (schema["x-catalogue"] ?? []).flatMap((section) =>
    catalogue[section]
      .filter(({ name }) => !seen.has(name) && seen.add(name))
      .map(({ name }) => [name, name, capital(section)]),
  );
  return current && !seen.has(current) ? [[current, current], ...choices] : choices;
}

const singular = (kind) =>
  spaced(kind.title)
    .replace(/^site /, "")
    .replace(/s$/, "");
const plural = (kind) => `${singular(kind)}s`;
// Its empty fields say which kind it is.
const blank = (kind) =>
  Object.fromEntries((kind.required ?? []).map((name) => [name, kind.properties[name].const ?? null]));

// Without what was left empty. An item of a list stays, so that errors count the items as the form does.
function pruned(value, without = []) {
  if (Array.isArray(value)) return value.length ? value.map((item) => pruned(item) ?? {}) : undefined;
  if (!isObject(value)) return value ?? undefined;
  const entries = Object.entries(value)
    .filter(([name]) => !without.includes(name))
    .map(([name, item]) => [name, pruned(item)])
    .filter(([, item]) => item !== undefined);
  if (entries.length === 1 && NAME_FIELDS.includes(entries[0][0])) return entries[0][1];
  return entries.length ? Object.fromEntries(entries) : undefined;
}
