// The first screen: the questions, by what the user has in hand.

import { askOf } from "./ask.js";
import { make } from "./dom.js";
import { droppedFiles, filesButton, folderButton } from "./folder.js";
import { purposeOf } from "./words.js";

const IN_HAND = {
  design: ["I have a design", "A track and a train, from the catalogue or with your own values."],
  recording: ["I have a recording", "Files from a recording car or a stiffness survey, as they were exported."],
  test: ["I have a test", "Results from a shaker, a hammer or a load frame."],
};
const MOST_CARDS = 4; // in a group that shows every question as a card

const card = (one) =>
  make("a", { class: "card", href: `#${one.name}` }, make("b", {}, one.question), make("span", {}, purposeOf(one)));
const link = (one) => make("li", {}, make("a", { href: `#${one.name}`, title: purposeOf(one) }, one.question));

function group(offered, [title, note]) {
  const cards = offered.filter((one) => one.featured || offered.length <= MOST_CARDS);
  const others = offered.filter((one) => !cards.includes(one));
  const topic = (name) => [make("h3", {}, name), make("ul", {}, others.filter((one) => one.topic === name).map(link))];
  return make(
    "section",
    { "aria-label": title },
    make("h2", {}, title),
    make("p", { class: "note" }, note),
    cards.map(card),
    [...new Set(others.map((one) => one.topic))].map(topic),
  );
}

// It goes to the question that takes all of a line's runs.
function folderZone(analyses) {
  const forecast = analyses.find((one) => one.upload?.several);
  const ask = (files) => files.length && askOf(forecast, files);
  const ondrop = async (event) => (event.preventDefault(), ask(await droppedFiles(event.dataTransfer)));
  return make(
    "div",
    { class: "drop", ondragover: (event) => event.preventDefault(), ondrop },
    "Drop a line's folder here, or a zip of it, to see what has changed and what is due. ",
    folderButton(ask),
    " ",
    filesButton(ask),
  );
}

export function questions(analyses) {
  const offered = (start) => analyses.filter((one) => !one.isStudy && one.starts_from === start);
  return make(
    "div",
    { class: "narrow" },
    make("h1", { tabindex: "-1" }, "What do you want to know about your track?"),
    folderZone(analyses),
    make(
      "div",
      { class: "in-hand" },
      Object.entries(IN_HAND).map(([start, words]) => group(offered(start), words)),
    ),
  );
}
