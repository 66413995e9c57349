// Undo and Redo for a form, and a note of what has just happened to it.

import { button, fill, make } from "./dom.js";
import { History } from "./draft.js";

export class UndoBar {
  // `current` gives the form's draft, and `replace` shows another.
  constructor(name, current, replace) {
    Object.assign(this, { current, replace, history: new History(name) });
    this.note = make("p", { class: "said", "aria-live": "polite" });
    this.steps = Object.entries({ back: "Undo", forward: "Redo" }).map(([way, text]) => [
      way,
      button(text, () => (this.stepping = this.step(way, this.stepping)), { class: "small repeats" }),
    ]);
    this.buttons = make(
      "div",
      { class: "steps" },
      this.steps.map(([, element]) => element),
    );
    this.draw();
  }

  draw() {
    for (const [way, element] of this.steps) element.hidden = !this.history[way].length;
  }

  say(text) {
    fill(this.note, text);
  }

  remember() {
    this.say();
    this.typedIn = undefined;
    this.history.remember(this.current());
    this.draw();
  }

  // Each box that is typed in makes a step of its own, so that Undo takes back nothing but the last thing.
  watch(form) {
    const oninput = ({ target }) => {
      if (target !== this.typedIn || !target.matches("input[autocomplete], textarea")) this.remember();
      this.typedIn = target;
    };
    form.addEventListener("input", oninput, { capture: true });
  }

  // One after another, however fast the button is pressed.
  async step(way, before) {
    await before;
    const wasOffered = this.history[way].length > 0;
    const draft = await this.history.step(way, this.current());
    if (draft) await this.replace(draft);
    else if (wasOffered) this.say("This browser no longer has that earlier form.");
    this.draw();
  }
}
