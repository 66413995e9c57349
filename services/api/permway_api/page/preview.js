// Asks the service how it would read some files.

import { json, units } from "./api.js";
import { make } from "./dom.js";
import { inWords } from "./words.js";

export const NOTHING_FOUND = { columns: [], sheets: [], files: [], folder: [], read_as: [], errors: [] };

// What cannot be read shows nothing. So the lists that were found `before` stay, and what is wrong can be mended there.
export async function previewOf(analysis, files, request, before) {
  const found = await json("v1/survey-preview", { files, request, query: { units: units(), analysis } }).catch(
    (problem) => ({
      ...NOTHING_FOUND,
      errors: problem.errors?.length ? problem.errors : [{ field: "", message: problem.message }],
    }),
  );
  for (const name of ["columns", "sheets", "files", "folder"])
    if (found.errors.length && !found[name].length) found[name] = before[name];
  return { ...found, columns_of: found.columns_of ?? before.columns_of };
}

export const accountOf = ({ read_as }) =>
  make(
    "dl",
    { class: "account" },
    read_as.map(([label, text]) => make("div", {}, make("dt", {}, label), make("dd", {}, inWords(text)))),
  );
