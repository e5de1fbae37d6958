// A scored sentence, each word coloured by its surprise.

import { element, number, percent } from "./elements.js";

const HOTTEST_BITS = 18;

export const bitsOf = (scored) => -scored.logprob / Math.LN2;

export function colouredSentence(sentence) {
  const total = element("span", { className: "total", dir: "ltr" }, `${number(bitsOf(sentence), 1)} bits`);
  return element("div", { className: "sentence", dir: "auto" }, sentence.tokens.map(colouredWord), total);
}

function colouredWord(token) {
  const properties = {
    className: token.oov ? "token unknown" : "token",
    title: token.oov ? `Unknown word: all of them share ${percent(token.prob)}` : `Probability ${percent(token.prob)}`,
    "--heat": Math.min(Math.max(bitsOf(token) / HOTTEST_BITS, 0), 1).toFixed(3),
  };
  const cost = `${number(bitsOf(token), 1)}${token.oov ? " unknown" : ""}`;
  return element("span", properties, element("span", {}, token.word), element("small", {}, cost), ngramDots(token));
}

/** A dot for each word of the longest n-gram that matched. An unknown word matches none of its own. */
function ngramDots({ ngram_length, oov }) {
  const properties = { className: "dots", role: "img", ariaLabel: oov ? "no match" : `${ngram_length}-gram` };
  return element("i", properties, "•".repeat(oov ? 0 : ngram_length));
}
