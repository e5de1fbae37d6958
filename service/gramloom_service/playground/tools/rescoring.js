// An n-best list, ranked, with its features: /v1/rescore.

import { Problem, scoring, send } from "../api.js";
import { element, number, percent } from "../elements.js";
import { linesOf } from "../panel.js";

const MOST_SHOWN = 200;

export const prompt = "Type some hypotheses.";

export function requests(fields) {
  const hypotheses = linesOf(fields.hypotheses).map(hypothesis);
  const [hot_words, weights] = [namedNumbers(fields.hot_words), namedNumbers(fields.weights)];
  return hypotheses.length ? [scoring("rescore", { hypotheses, hot_words, weights })] : [];
}

export async function answer([request], signal) {
  const { hypotheses, weights } = await send(request, signal);
  const [{ index }] = hypotheses;
  const summary = [
    index ? `Hypothesis ${index + 1} wins.` : "The first hypothesis stays on top.",
    hypotheses.length > 1 ? "Words that the winner lacks are marked." : "",
    hypotheses.length > MOST_SHOWN ? `The best ${MOST_SHOWN} are shown.` : "",
  ];
  const scrolling = { className: "scrolls", tabIndex: 0, role: "group", ariaLabel: "The rescored list" };
  return {
    result: [element("div", scrolling, table(hypotheses.slice(0, MOST_SHOWN), weights))],
    summary: summary.join(" "),
  };
}

function hypothesis(line) {
  const [text, ...scores] = line.split("|").map((part) => part.trim());
  if (scores.length > 2 || !scores.every(isNumber)) {
    throw unreadable(line, "Write the text, then at most two numbers, each after a bar: some words | -4.1 | -20.5");
  }
  const [acoustic, lm] = scores.map(Number);
  return { text, acoustic, lm };
}

function namedNumbers(field) {
  const pairs = field.value.split(",").filter((pair) => pair.trim()).map((pair) => {
    const [, name, value] = pair.match(/^\s*(\S.*?)\s*=([^=]*)$/) ?? [];
    if (!name || !isNumber(value)) throw unreadable(pair, `Write pairs such as: ${field.placeholder}`);
    return [name, Number(value)];
  });
  return pairs.length ? Object.fromEntries(pairs) : undefined;
}

const isNumber = (text) => text.trim() !== "" && Number.isFinite(Number(text));

const unreadable = (text, detail) => new Problem({ title: `Cannot read “${text.trim().slice(0, 80)}”`, detail });

function table(hypotheses, weights) {
  const features = Object.keys(hypotheses[0].features);
  const winner = new Set(hypotheses[0].text.split(/\s+/));
  const row = (heading, cells) => element("tr", {}, element("th", { scope: "row" }, heading), cells);
  const cell = (text, properties = {}) => element("td", properties, text);
  const bar = (share) =>
    cell(share < 1e-3 ? "<0.1%" : percent(share), { className: "bar", "--share": share.toFixed(4) });
  const marked = (piece) => (piece.trim() && !winner.has(piece) ? element("mark", {}, piece) : piece);

  const headings = ["text", "sent as", "posterior", "total", ...features];
  const rows = hypotheses.map((each) =>
    row(each.text.split(/(\s+)/).map(marked), [
      cell(`#${each.index + 1}`),
      bar(each.posterior),
      cell(number(each.total, 2)),
      ...features.map((name) => cell(figure(each.features[name]), { className: weights[name] ? "" : "unused" })),
    ]),
  );
  const weightCells = features.map((name) => cell(`× ${Number((weights[name] ?? 0).toPrecision(3))}`));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, headings.map((name) => element("th", { scope: "col" }, name)))),
    element("tbody", {}, rows),
    element("tfoot", {}, row("weight", [cell("", { colSpan: 3 }), ...weightCells])),
  );
}

const figure = (value) => number(value, Number.isInteger(value) ? 0 : 2);
