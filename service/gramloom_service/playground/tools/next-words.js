// The likeliest next words: /v1/probability.

import { scoring, send } from "../api.js";
import { caption, element, percent } from "../elements.js";
import { changed } from "../panel.js";

const TOP_K = 10;
const END = "</s>";

export function requests(fields) {
  const words = fields.words.value.match(/\S+/g) ?? undefined;
  return [scoring("probability", { context: fields.context.value, words, top_k: TOP_K })];
}

export async function answer([request], signal, fields) {
  const { top, words } = await send(request, signal);
  const list = (entries) => {
    const items = entries.map((entry) => element("li", {}, choice(entry, top[0].prob, fields.context)));
    return element("ol", { className: "choices" }, items);
  };
  const share = top.reduce((total, entry) => total + entry.prob, 0);
  return {
    result: words.length ? [list(top), caption("Looked up"), list(words)] : [list(top)],
    summary: `The top ${top.length} have ${percent(share)} of the probability.`,
  };
}

function choice({ word, prob, oov }, highest, context) {
  function onclick() {
    context.value = word === END ? "" : `${context.value.trimEnd()} ${word}`.trimStart();
    changed(context);
  }
  const properties = {
    type: "button",
    className: "bar",
    title: word === END ? "End this sentence and start another" : "Add this word",
    "--share": Math.min(prob / highest, 1).toFixed(4),
    onclick,
  };
  const figure = `${oov ? "unknown, " : ""}${percent(prob)}`;
  return element("button", properties, element("bdi", {}, word), element("span", {}, figure));
}
