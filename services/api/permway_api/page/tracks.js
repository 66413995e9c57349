// Offers the track that the user last typed, in any question, to each field of a form that takes a track.

import { button, fill, make } from "./dom.js";
import { keptDraft, loadDraft } from "./draft.js";
import { stillGiven, under } from "./marks.js";
import { local } from "./schema.js";

const TYPED_IN = "track typed in";

export const noteTyping = (analysis, path) => under(path, "track") && sessionStorage.setItem(TYPED_IN, analysis.name);

export const loadTypedTrack = () => loadDraft(sessionStorage.getItem(TYPED_IN));

export class TrackOffer {
  // `clear` and `take` get the name of the field, before and after it is filled.
  constructor(analysis, analyses, { clear, take }) {
    Object.assign(this, { analysis, analyses, clear, take, element: make("div", { class: "buttons" }) });
  }

  draw(draft) {
    const from = this.analyses.find(({ name }) => name === sessionStorage.getItem(TYPED_IN));
    const source = from === this.analysis ? draft : from && keptDraft(from.name);
    const track = source?.own.some((path) => under(path, "track")) && source.base.track;
    const { properties } = this.analysis.schema;
    const fields = Object.keys(properties).filter(
      (name) =>
        track &&
        properties[name]["x-catalogue"]?.includes("tracks") &&
        JSON.stringify(draft.base[name]) !== JSON.stringify(track),
    );
    const offer = (name) =>
      button(`Use it as the ${name}`, () => this.copy(source, draft, name), { class: "small", id: `use-${name}` });
    // Drawing it again would take a press away from its button.
    const shown = JSON.stringify([from?.name, fields]);
    if (shown !== this.shown || draft !== this.draft)
      fill(this.element, fields.length > 0 && [local(`Your track from “${from.question}”`), fields.map(offer)]);
    Object.assign(this, { shown, draft });
    this.element.hidden = !fields.length;
  }

  // What was still an example's value there stays marked here.
  copy(source, draft, name) {
    const renamed = (text) => name + text.slice("track".length);
    const marked = stillGiven({ track: source.base.track }, [], source).map(({ key }) => renamed(key));
    const own = source.own.filter((path) => under(path, "track")).map(renamed);
    const track = structuredClone(source.base.track);
    this.clear(name);
    draft.base[name] = track;
    draft.given = [...draft.given.filter((key) => !under(key.split("=")[0], name)), ...marked];
    draft.own = [...draft.own.filter((path) => path !== name), ...own];
    draft.typed.push(...own);
    this.take(name);
  }
}
