// A line's folder: its files as the browser gives them, and the list of what each is taken for.

import { button, make, select } from "./dom.js";
import { capital, forms, named } from "./schema.js";
import { inWords } from "./words.js";

// Those that the service never opens, and that may be large.
const DOCUMENT = /\.(pdf|png|jpe?g|gif|svg|tiff?|mp4|dwg|docx?|pptx?)$/i;
const MOST_OPEN = 20; // files that are listed unasked

// Under its path. Of a picture or a document only the name is sent.
const at = (path, file) => new File(DOCUMENT.test(path) ? [] : [file], path, { lastModified: file.lastModified });

// A lone folder's own name says nothing of the files in it.
function belowTop(found) {
  const tops = new Set(found.map(([path]) => path.split("/")[0]));
  const inOne = tops.size === 1 && found.every(([path]) => path.includes("/"));
  return found
    .map(([path, file]) => [inOne ? path.slice(path.indexOf("/") + 1) : path, file])
    .filter(([path]) => found.length === 1 || !/(^|\/)\./.test(path))
    .sort(([a], [b]) => a.localeCompare(b))
    .map(([path, file]) => (found.length === 1 && path === file.name ? file : at(path, file)));
}

async function below(entry) {
  const called = (method, owner) => new Promise((resolve, reject) => method.call(owner, resolve, reject));
  if (entry.isFile) return [[entry.fullPath.slice(1), await called(entry.file, entry)]];
  const [reader, found] = [entry.createReader(), []];
  // A reader gives a hundred entries at a time.
  for (let some; (some = await called(reader.readEntries, reader)).length;)
    for (const one of some) found.push(...(await below(one)));
  return found;
}

export const chosenFiles = (files) => belowTop([...files].map((file) => [file.webkitRelativePath || file.name, file]));

// With all that is in any folders among them.
export async function droppedFiles({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return chosenFiles(files);
  return belowTop((await Promise.all(entries.map(below))).flat());
}

// A button, and the input that it stands for. `take` gets the files.
function chooser(text, more, take) {
  const onchange = () => (take(chosenFiles(picker.files)), (picker.value = ""));
  const picker = make("input", { type: "file", hidden: true, onchange, ...more });
  return [picker, button(text, () => picker.click(), { class: "small" })];
}

export const folderButton = (take) => chooser("Choose a folder", { id: "folder", webkitdirectory: true }, take);
// A phone cannot choose a folder.
export const filesButton = (take) => chooser("Choose a zip or files", { id: "files", multiple: true }, take);

// Each of the `sent` files can be removed. `seen` are those that the service found, in archives and workbooks too.
// `told` has the draft's `file_kinds` and `file_tracks`, which the list edits.
export function fileList(sent, seen, told, { onchange, onremove, wasOpen }) {
  const isTold = [told.file_kinds, told.file_tracks].some((one) => Object.keys(one ?? {}).length);
  const files = seen.length > 1 || isTold ? seen : [];
  const remover = (name) =>
    sent.includes(name) && button("Remove", () => onremove(name), { class: "link", "aria-label": `Remove ${name}` });
  const plain = sent.filter((name) => !files.some((one) => one.name === name));
  const kinds = forms(named("FileRead").properties.kind)[0].enum;
  const words = (kind) => (kind === "none" ? "Set aside" : capital(kind));
  const tell = (option, name, value) => {
    told[option] ??= {};
    if (value) told[option][name] = value;
    else delete told[option][name];
    onchange();
  };
  const row = ({ name, kind, used, track_id, remark, notes }, index) => {
    const [id, own] = [`file-${index}`, told.file_kinds?.[name]];
    const others = kinds.filter((one) => own || one !== kind).map((one) => [one, words(one)]);
    const choices = [["", own ? "By its headings" : words(kind)], ...others];
    const track = make("input", {
      id: `${id}-track`,
      value: told.file_tracks?.[name] ?? "",
      placeholder: track_id ?? "Track",
      "aria-label": `Track of ${name}`,
      onchange: ({ target }) => tell("file_tracks", name, target.value.trim()),
    });
    const said = (used ? [remark && `${capital(remark)}.`, ...notes] : [`Set aside: ${remark}.`]).filter(Boolean);
    return make(
      "div",
      { class: "row" },
      make("div", {}, make("label", { for: id }, name), " ", remover(name)),
      make(
        "div",
        { class: "pair" },
        select(choices, own ?? "", (choice) => tell("file_kinds", name, choice), { id }),
        kind !== "none" && kind !== "limits" && track,
      ),
      said.length > 0 && make("small", {}, inWords(said.join(" "))),
    );
  };
  const open = wasOpen ?? (Math.max(files.length, sent.length) <= MOST_OPEN || files.some(({ notes }) => notes.length));
  const rows = [plain.map((name) => make("p", { class: "file" }, name, " ", remover(name))), files.map(row)];
  return make("details", { open, class: "files" }, make("summary", {}, "Your files, and what each is taken for"), rows);
}
