// Finds the service's models, asks for a key if it needs one, and starts each tool.

import { send, session } from "./api.js";
import { element, number } from "./elements.js";
import { startingExamples } from "./examples.js";
import { panel } from "./panel.js";
import { problemBox } from "./problems.js";
import * as cache from "./tools/cache.js";
import * as nextWords from "./tools/next-words.js";
import * as perplexity from "./tools/perplexity.js";
import * as rescoring from "./tools/rescoring.js";
import * as surprise from "./tools/surprise.js";

const STORED_KEY = "gramloom-api-key";

const byId = (id) => document.getElementById(id);
const tools = { surprise, "next-words": nextWords, cache, rescoring, perplexity };
const updates = Object.entries(tools).map(([id, tool]) => panel(byId(id), tool));
const examplesShown = new Map();
let models = [];

async function connect() {
  byId("status").textContent = "Waiting for the service…";
  if (session.key) byId("key-form").hidden = false;
  try {
    ({ models } = await send({ method: "GET", path: "v1/models" }));
  } catch (error) {
    byId("tools").hidden = byId("model-choice").hidden = true;
    const needsKey = error.status === 401;
    const notice = needsKey && !session.key ? "This service needs an API key." : problemBox(error, connect);
    byId("status").replaceChildren(notice);
    if (needsKey) {
      byId("key-form").hidden = false;
      byId("key").select();
    }
    return;
  }
  const options = models.map(({ name }) => element("option", { value: name, selected: name === session.model }, name));
  byId("model").replaceChildren(...options);
  byId("model-choice").hidden = false;
  await useModel();
}

async function useModel() {
  const model = models[byId("model").selectedIndex];
  session.model = models.length > 1 ? model.name : undefined;
  byId("status").textContent = description(model);
  const examples = await startingExamples(model);
  if (model !== models[byId("model").selectedIndex]) return;
  for (const field of document.querySelectorAll("[data-example]")) {
    if (field.value !== (examplesShown.get(field) ?? "")) continue;
    field.value = examples[field.dataset.example];
    examplesShown.set(field, field.value);
  }
  byId("tools").hidden = false;
  for (const update of updates) update();
}

function description({ name, recipe, corpus, vocabulary_size, heldout_perplexity, normalization }) {
  const facts = [
    recipe ? `${name}, recipe ${recipe}` : name,
    corpus?.words && `trained on ${number(corpus.words)} words`,
    `vocabulary ${number(vocabulary_size)}`,
    heldout_perplexity && `held-out perplexity ${number(heldout_perplexity, 1)}`,
    normalization.lowercase ? "ignores case" : "case matters",
    normalization.text_mode === "prose" && "drops punctuation",
  ];
  return facts.filter(Boolean).join(" · ");
}

/** A browser that blocks storage throws, and then the key lasts only as long as the page. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

byId("model").addEventListener("change", useModel);
byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  session.key = byId("key").value.trim();
  withStorage((storage) => storage.setItem(STORED_KEY, session.key));
  connect();
});
session.key = byId("key").value = withStorage((storage) => storage.getItem(STORED_KEY)) ?? "";
connect();
