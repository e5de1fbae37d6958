// One sentence scored on its own and after some earlier text, in a document that exists only for that moment.

import { scoring, send } from "../api.js";
import { caption, number } from "../elements.js";
import { linesOf } from "../panel.js";
import { bitsOf, colouredSentence } from "../tokens.js";

export const prompt = "Type some earlier text, and a sentence to follow it.";

export function requests(fields) {
  const [earlier, sentences] = [linesOf(fields.earlier), linesOf(fields.sentence)];
  if (!earlier.length || !sentences.length) return [];
  const id = `playground-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(36)}`;
  return [
    scoring("score", { sentences, tokens: true }),
    { method: "PUT", path: `v1/documents/${id}/utterances/1`, json: { text: earlier.join("\n") } },
    scoring("score", { sentences, tokens: true, document: id }),
    { method: "DELETE", path: `v1/documents/${id}` },
  ];
}

export async function answer([scoreAlone, write, scoreAfter, remove], signal) {
  const [alone] = (await send(scoreAlone, signal)).sentences;
  // Never aborted: a write that arrived after its deletion would stay in the store.
  await send(write);
  const [after] = (await send(scoreAfter, signal).finally(() => send(remove))).sentences;
  return {
    result: [caption("On its own"), colouredSentence(alone), caption("In the document"), colouredSentence(after)],
    summary: verdict(bitsOf(alone) - bitsOf(after)),
  };
}

function verdict(saved) {
  if (Math.abs(saved) < 1e-9) return "The document changes nothing, as with any model that has no cache.";
  const bits = number(Math.abs(saved), 1);
  return saved > 0
    ? `The document saves ${bits} bits. Each bit doubles the sentence's probability.`
    : `The document costs ${bits} bits: the cache favours other words.`;
}
