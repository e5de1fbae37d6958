// Each word's surprise: /v1/score with `tokens`.

import { scoring, send } from "../api.js";
import { counted, number } from "../elements.js";
import { linesOf } from "../panel.js";
import { bitsOf, colouredSentence } from "../tokens.js";

const MOST_SHOWN = 200;

export const prompt = "Type a sentence.";

export function requests(fields) {
  const sentences = linesOf(fields.sentences);
  const unticked = [fields.bos, fields.eos].filter((box) => !box.checked);
  const fragment = Object.fromEntries(unticked.map((box) => [box.name, false]));
  return sentences.length ? [scoring("score", { sentences, tokens: true, ...fragment })] : [];
}

export async function answer([request], signal) {
  const { sentences } = await send(request, signal);
  const sum = (value) => sentences.reduce((total, sentence) => total + value(sentence), 0);
  const [words, oovs] = [sum((each) => each.words), sum((each) => each.oovs)];
  const tokens = sum((each) => each.tokens.length);
  const counting = tokens > words ? ", counting each </s>" : "";
  const summary = [
    `${counted(words, "word")}${oovs ? `, ${number(oovs)} unknown` : ""}.`,
    tokens ? `${number(sum(bitsOf) / tokens, 1)} bits a word on average${counting}.` : "",
    sentences.length > MOST_SHOWN ? `The first ${MOST_SHOWN} sentences are shown.` : "",
  ];
  return { result: sentences.slice(0, MOST_SHOWN).map(colouredSentence), summary: summary.join(" ") };
}
