// What the fields hold until the user changes them.

import { scoring, send } from "./api.js";

// In lower case and without punctuation, which suits a model however it reads text.
const ENGLISH = {
  sentences: [
    "the state of our union is strong",
    "the state of our kitchen is purple",
    "we must work together to create more jobs",
  ].join("\n"),
  context: "i ask the congress to",
  earlier: "the copper mine in montana closed last winter\nthe miners want the copper mine to open again",
  later: "we will help the copper mine in montana",
  hypotheses: [
    "we will cut tax is for working families | -4.1",
    "we will cut taxes for walking families | -4.4",
    "we will cut taxes for working families | -4.6",
    "we will cut texas for working families | -5.2",
  ].join("\n"),
  passage: [
    "our economy is growing again",
    "but too many families still can not find work",
    "tonight i ask the congress to help those families",
  ].join("\n"),
};
const PROSE =
  "Our economy is growing again. But too many families still can not find work. " +
  "Tonight, I ask the Congress to help those families.";
const MOST_UNKNOWN = 0.3;
const LONGEST_SENTENCE = 10;

/** The English examples, in capitals if the model wants those. A model that knows neither writes its own. */
export async function startingExamples(model) {
  const english = model.normalization.text_mode === "prose" ? { ...ENGLISH, passage: PROSE } : ENGLISH;
  const capitals = Object.fromEntries(Object.entries(english).map(([name, text]) => [name, text.toUpperCase()]));
  try {
    for (const examples of [english, capitals]) {
      const sentences = [examples.passage.replaceAll("\n", " ")];
      const [sample] = (await send(scoring("score", { sentences }))).sentences;
      if (sample.oovs <= MOST_UNKNOWN * sample.words) return examples;
    }
    return await modelsOwn();
  } catch {
    // The tools will meet the same problem, and show it.
    return english;
  }
}

async function modelsOwn() {
  const written = await Promise.all([0, 1, 2].map(likelyWords));
  const [first, second, third] = written.map((words) => words.join(" "));
  const backwards = written[0].toReversed().join(" ");
  return {
    sentences: [first, backwards, second].join("\n"),
    context: written[0].slice(0, 2).join(" "),
    earlier: [second, third].join("\n"),
    later: second,
    hypotheses: [`${backwards} | -4.1`, `${first} | -4.6`, `${third} | -5.2`].join("\n"),
    passage: [first, second, third].join("\n"),
  };
}

/** A sentence that starts with the word of this rank, then takes the likeliest word that it has not used. */
async function likelyWords(rank) {
  const words = [];
  while (words.length < LONGEST_SENTENCE) {
    const { top } = await send(scoring("probability", { context: words.join(" "), top_k: LONGEST_SENTENCE }));
    const barred = ["<unk>", ...words, ...(words.length < 4 ? ["</s>"] : [])];
    const choices = top.map(({ word }) => word).filter((word) => !barred.includes(word) && !word.includes("|"));
    const word = choices[words.length ? 0 : rank % choices.length];
    if (word === undefined || word === "</s>") break;
    words.push(word);
  }
  return words;
}
