// The perplexity of typed text or of a file: /v1/perplexity.

import { send, session } from "../api.js";
import { counted, element, number, percent } from "../elements.js";
import { changed } from "../panel.js";

const MOST_SHOWN = 200;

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
  // Typed prose would otherwise be a single document.
  if (fields.by_document.checked) Object.assign(options, { by_document: true, documents: file ? "" : "blank-line" });
  const query = new URLSearchParams(Object.entries(options).filter(([, value]) => value));
  const path = query.size ? `v1/perplexity?${query}` : "v1/perplexity";
  return [{ method: "POST", path, ...(file ? { file } : { text: fields.text.value }) }];
}

export async function answer([request], signal) {
  const reply = await send(request, signal);
  const { result, summary } = reply.documents ? eachDocument(reply.documents) : wholeText(reply, request.file?.name);
  const warnings = reply.warnings.map((warning) => element("p", { className: "warning" }, warning));
  return { result: [result, ...warnings], summary };
}

function wholeText(reply, name = "The text") {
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
  return {
    result: element("dl", { className: "figures" }, entries),
    summary: `${name} has a perplexity of ${figures.Perplexity} over its known words.`,
  };
}

/** A row for each document, with a bar on a log scale, since junk can be thousands of times worse than prose. */
function eachDocument(documents) {
  const shown = documents.slice(0, MOST_SHOWN);
  const bits = (row) => Math.log2(row.perplexity_for_filtering ?? 1);
  const mostBits = Math.max(1, ...shown.map(bits));
  const cell = (value, digits, properties = {}) =>
    element("td", properties, value === null ? "none" : number(value, digits));
  const rows = shown.map((row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, String(row.id)),
      cell(row.words),
      cell(row.oovs),
      cell(row.perplexity, 1),
      cell(row.perplexity_for_filtering, 1, { className: "bar", "--share": bits(row) / mostBits }),
    ),
  );
  const names = ["document", "words", "unknown", "perplexity", "for filtering"];
  const headings = element("tr", {}, names.map((name) => element("th", { scope: "col" }, name)));
  const table = element("table", {}, element("thead", {}, headings), element("tbody", {}, rows));
  const summary = [
    `${counted(documents.length, "document")}${documents.length > MOST_SHOWN ? `, of which ${MOST_SHOWN} are shown` : ""}.`,
    "In typed text, a blank line ends one. The figure for filtering also charges for unknown words and for repetition.",
  ];
  const scrolling = { className: "scrolls", tabIndex: 0, role: "group", ariaLabel: "The documents" };
  return { result: element("div", scrolling, table), summary: summary.join(" ") };
}
