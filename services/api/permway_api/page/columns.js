// The first rows of a table, with a choice of meaning and unit over each column.

import { make, select } from "./dom.js";
import { isBare } from "./numbers.js";

const OTHER = " other";

// As the service knows it: by its heading if that is its alone, or else by its number.
export function columnName(columns, index) {
  const { heading } = columns[index];
  return heading && columns.filter((one) => one.heading === heading).length === 1 ? heading : String(index + 1);
}

export const columnTitle = ({ heading }, index) => heading || `Column ${index + 1}`;

// `own` is the unit that the table gives, and `unit` any that the user has.
function unitChoice({ units, unit = "", own, cells, setUnit }, more) {
  const choices = [...new Set([...units, unit].filter(Boolean))].map((one) => [one, one]);
  const choose = (choice) => {
    if (choice !== OTHER) return setUnit(choice || undefined);
    const box = make("input", { ...more, onchange: () => setUnit(box.value.trim() || undefined) });
    picker.replaceWith(box);
    box.focus();
  };
  const asItIs = own ? `${own}, as given` : cells.some(isBare) ? "Unit?" : "As written";
  const picker = select([["", asItIs], ...choices, [OTHER, "Another…"]], unit, choose, more);
  return picker;
}

// Each column has its `heading`, `cells` and `meaning`, and `setMeaning`. One that has a unit has the `units` to choose
// from and `setUnit`. One that `isFixed` is known by its heading, and so cannot be left unused. `more` is a further control.
export function columnChooser(id, caption, meanings, columns) {
  const meaning = (column, index) => {
    const known = meanings.some(([value]) => value === column.meaning) || !column.meaning;
    const choices = [
      ...(column.isFixed ? [] : [["", "Not used"]]),
      ...(known ? [] : [[column.meaning, column.label]]),
      ...meanings,
    ];
    const more = { id: `${id}-${index}`, "aria-label": `${columnTitle(column, index)} holds` };
    return select(choices, column.meaning ?? "", column.setMeaning, more);
  };
  const unit = (column, index) =>
    column.units?.length > 0 &&
    unitChoice(column, { id: `${id}-${index}-unit`, "aria-label": `Unit of ${columnTitle(column, index)}` });
  const row = (tag, cell) =>
    make(
      "tr",
      {},
      columns.map((column, index) => make(tag, { class: !column.meaning && "unused" }, cell(column, index))),
    );
  const rows = Math.max(...columns.map(({ cells }) => cells.length));
  const table = make(
    "table",
    {},
    make(
      "thead",
      {},
      row("td", (column, index) => [meaning(column, index), unit(column, index), column.more]),
      row("th", columnTitle),
    ),
    make(
      "tbody",
      {},
      Array.from({ length: rows }, (_, at) => row("td", ({ cells }) => cells[at])),
    ),
  );
  // It is drawn again after each choice.
  const scrolled = document.getElementById(id)?.scrollLeft ?? 0;
  const frame = make("div", { id, class: "columns", role: "group", "aria-label": "Columns", tabindex: "0" }, table);
  queueMicrotask(() => (frame.scrollLeft = scrolled));
  return [make("p", { class: "note" }, caption), frame];
}
