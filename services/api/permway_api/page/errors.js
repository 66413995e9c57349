// What is put beside a field: an error, or the mark of an example's value.

import { alertBox, button, make } from "./dom.js";
import { capital } from "./schema.js";
import { inUnits } from "./words.js";

export function exampleMark(id, keep) {
  const title = "This is the example's value. Press to keep it as your own.";
  return button("example", () => (keep(), document.getElementById(id).focus()), { class: "made-up", title });
}

export function unfold(element) {
  for (let folded = element; (folded = folded.parentElement?.closest("details"));) folded.open = true;
}

// Returns the message as it is shown, and a way to go there.
export function showError({ element, id, schema }, said) {
  const message = inUnits(said, schema);
  const note = make("p", { class: "error", id: id && `${id}-error` }, capital(message));
  const input = id && element.querySelector("input, select, textarea");
  input?.setAttribute("aria-invalid", "true");
  input?.setAttribute("aria-describedby", note.id);
  if (id) element.append(note);
  else element.firstElementChild.after(note);
  unfold(element);
  return { message, focus: () => element.querySelector("input, select, textarea, button")?.focus() };
}

// To the account of how a file is read. Each is said once.
export function addProblem(account, text) {
  const box = account.querySelector(".problem") ?? account.appendChild(alertBox());
  if (![...box.children].some(({ textContent }) => textContent === text)) box.append(make("div", {}, text));
}

export function clearErrors(root) {
  for (const note of root.querySelectorAll(".error")) note.remove();
  for (const input of root.querySelectorAll("[aria-invalid]")) {
    for (const name of ["aria-invalid", "aria-describedby"]) input.removeAttribute(name);
  }
}
