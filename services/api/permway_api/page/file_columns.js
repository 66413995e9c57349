// What the columns of a survey or of a table of sections hold. The choices go into the request's `reading`.

import { columnChooser, columnName, columnTitle } from "./columns.js";
import { button, select } from "./dom.js";
import { capital, forms, local, spaced } from "./schema.js";
import { pathInWords } from "./words.js";

const UNIT_OF = { start: "chainage", end: "chainage", limit: "deviation" }; // those that share another's
const PAIRS = { chainage: ["Kilometres or miles", "Metres or yards"] };
const RAILS = ["left", "right"];

export const isOfColumns = (name) => /_(column|unit)$|^quantity$/.test(name);

// `schema` is that of the `reading`, and `found` the preview of the files.
export function fileColumns(schema, reading, found, onchange) {
  const { properties } = schema;
  const roles = Object.keys(properties).flatMap((name) => name.match(/^(.*)_column$/)?.[1] ?? []);
  // A column of stiffness may hold any of several quantities.
  const quantities = forms(properties.quantity)[0].enum;
  const roleOf = (meaning) => (quantities.includes(meaning) ? "stiffness" : meaning);
  const told = (role) => [reading[`${role}_column`] ?? []].flat();
  const tell = (role, names) => {
    reading[`${role}_column`] = names.length > 1 ? names : names[0];
    if (!names.length) delete reading[`${role}_unit`];
    if (!names.length && role === "stiffness") delete reading.quantity;
  };
  const names = found.columns.map((_, index) => columnName(found.columns, index));

  function setMeaning(name, meaning) {
    const role = roleOf(meaning);
    for (const one of roles)
      if (one !== role && told(one).includes(name))
        tell(
          one,
          told(one).filter((other) => other !== name),
        );
    if (quantities.includes(meaning)) reading.quantity = meaning;
    if (roles.includes(role) && !told(role).includes(name)) {
      const takesTwo = forms(properties[`${role}_column`]).some(({ type }) => type === "array");
      const sided = names.filter((_, at) => roleOf(found.columns[at].read_as) === role && found.columns[at].rail);
      const others = (told(role).length ? told(role) : sided).filter((other) => other !== name);
      const pair = names.filter((one) => one === name || one === others[0]);
      const isRight = (one) => found.columns[names.indexOf(one)].rail === "right";
      tell(role, takesTwo && others.length === 1 ? pair.toSorted((a, b) => isRight(a) - isRight(b)) : [name]);
    }
    onchange();
  }

  function column(seen, index) {
    const name = names[index];
    const toldAs = roles.find((role) => told(role).includes(name));
    const readAs = told(roleOf(seen.read_as)).length ? undefined : seen.read_as;
    const meaning = (toldAs === "stiffness" ? reading.quantity : toldAs) ?? readAs ?? undefined;
    const role = roleOf(meaning);
    const unitName = `${UNIT_OF[role] ?? role}_unit`;
    const sides = (PAIRS[role] ?? RAILS.map((rail) => `${capital(rail)} rail`)).map((text, side) => [
      String(side),
      text,
    ]);
    const swap = () => (tell(role, told(role).reverse()), onchange());
    const side = { id: `columns-${index}-side`, "aria-label": `Side of ${columnTitle(seen, index)}` };
    return {
      ...seen,
      meaning,
      label: meaning && capital(pathInWords(meaning)),
      isFixed: Boolean(meaning && !toldAs),
      setMeaning: (choice) => setMeaning(name, choice),
      units: properties[unitName]?.examples,
      unit: reading[unitName],
      own: seen.unit,
      setUnit: (unit) => ((reading[unitName] = unit), onchange()),
      more:
        told(role).length > 1
          ? select(sides, String(told(role).indexOf(name)), swap, side)
          : seen.rail && `${capital(seen.rail)} rail`,
    };
  }

  const meanings = roles.flatMap((role) => (role === "stiffness" ? quantities : [role]));
  const afresh = () => {
    for (const name of Object.keys(reading).filter(isOfColumns)) delete reading[name];
    onchange();
  };
  const isTold = Object.keys(reading).some((name) => isOfColumns(name) && reading[name] !== undefined);
  const several = found.folder?.length > 1 ? " Your choices hold for every file of readings." : "";
  const caption = `The first rows of the ${names.length} columns of ${found.columns_of}; scroll sideways for more. For two rails, give two columns the same meaning.${several}`;
  return [
    found.columns.length > 0 &&
      columnChooser(
        "columns",
        caption,
        meanings.map((one) => [one, local(capital(spaced(one)))]),
        found.columns.map(column),
      ),
    isTold && button("Go by the headings again", afresh, { class: "small" }),
  ];
}
