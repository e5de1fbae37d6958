// The perplexity of typed text or of a file: /v1/perplexity.

import { send, session } from "../api.js";
import { element, number, percent } from "../elements.js";
import { changed } from "../panel.js";

export const prompt = "Type some text, or choose a file.";

export function prepare({ file, forget, text }) {
  file.addEventListener("input", () => {
    text.disabled = file.files.length > 0;
    forget.hidden = !text.disabled;
  });
  forget.addEventListener("click", () => {
    file.value = "";
    changed(file);
    file.focus();
  });
}

export function requests(fields) {
  const [file] = fields.file.files;
  if (!file && !fields.text.value.trim()) return [];
  const cache = fields.cache.checked ? "" : "false";
  const options = { model: session.model, text_mode: fields.text_mode.value, cache };
  const query = new URLSearchParams(Object.entries(options).filter(([, value]) => value));
  const path = query.size ? `v1/perplexity?${query}` : "v1/perplexity";
  return [{ method: "POST", path, ...(file ? { file } : { text: fields.text.value }) }];
}

export async function answer([request], signal) {
  const reply = await send(request, signal);
  const figures = {
    Perplexity: number(reply.perplexity, 1),
    "With unknown words": number(reply.perplexity_with_oovs, 1),
    "Bits a word": number(reply.entropy_bits, 2),
    Sentences: number(reply.sentences),
    Words: number(reply.words),
    "Unknown words": reply.oovs ? `${number(reply.oovs)} (${percent(reply.oovs / reply.words)})` : "0",
  };
  const entries = Object.entries(figures).map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
  const warnings = reply.warnings.map((warning) => element("p", { className: "warning" }, warning));
  return {
    result: [element("dl", { className: "figures" }, entries), ...warnings],
    summary: `${request.file?.name ?? "The text"} has a perplexity of ${figures.Perplexity} over its known words.`,
  };
}
