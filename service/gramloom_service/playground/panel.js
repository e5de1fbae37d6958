// One section of the page: its form, the requests that follow from it, and the answer to the latest of them.

import { curlBox } from "./curl.js";
import { problemBox } from "./problems.js";

const TYPING_PAUSE_MS = 200;

/**
 * A tool has `requests(fields)`, which lists what to send, and `answer(requests, signal, fields)`, which sends that and
 * resolves to {result, summary}. With no requests, its `prompt` is shown. Gives the function that brings it up to date.
 */
export function panel(section, tool) {
  section.append(document.querySelector("#output").content.cloneNode(true));
  const [form, output] = section.querySelectorAll("form, .output");
  const [problems, results, summaries] = output.children;
  const showRequests = curlBox(section.querySelector(".curl"));
  let running, timer;

  function show({ problem = [], result = [], summary = "" }) {
    const hadFocus = output.contains(document.activeElement);
    problems.replaceChildren(...problem);
    results.replaceChildren(...result);
    summaries.textContent = summary;
    output.ariaBusy = "false";
    if (hadFocus) (output.querySelector("button, [tabindex]") ?? form.elements[0]).focus({ preventScroll: true });
  }

  function outdate() {
    clearTimeout(timer);
    running?.abort();
    output.ariaBusy = "true";
  }

  async function update() {
    outdate();
    const { signal } = (running = new AbortController());
    let requests = [];
    let view;
    try {
      requests = tool.requests(form.elements);
      view = requests.length ? await tool.answer(requests, signal, form.elements) : { summary: tool.prompt };
    } catch (error) {
      view = { problem: [problemBox(error, update)] };
    }
    if (signal.aborted) return;
    showRequests(requests);
    show(view);
  }

  tool.prepare?.(form.elements);
  form.addEventListener("input", () => {
    outdate();
    timer = setTimeout(update, TYPING_PAUSE_MS);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  return update;
}

export const linesOf = (field) => field.value.split("\n").filter((line) => line.trim());

/** Tells the panel of a change that the user did not type. */
export const changed = (field) => field.dispatchEvent(new Event("input", { bubbles: true }));
