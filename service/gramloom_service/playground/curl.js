// Requests as curl commands for a POSIX shell.

import { session, urlOf } from "./api.js";
import { element } from "./elements.js";

const quoted = (word) => (/^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** The text and elements of one command. */
function command(request) {
  const { method, json, text, file } = request;
  const parts = [method === "POST" ? "curl " : `curl -X ${method} `, quoted(urlOf(request))];
  if (session.key) {
    parts.push(" -H ", element("span", { className: "secret" }, quoted(`Authorization: Bearer ${session.key}`)));
  }
  if (json) parts.push(" -d ", quoted(JSON.stringify(json)));
  // Without "./", a file named "-" would be standard input. And only --data-raw takes a leading "@" as text.
  if (file) parts.push(" --data-binary ", quoted(`@./${file.name}`));
  if (text !== undefined) parts.push(" --data-raw ", quoted(text));
  return parts;
}

/** Sets up a `.curl` element, and gives the function that shows requests in it. */
export function curlBox(box) {
  const [code, button] = box.children;
  button.addEventListener("click", async () => {
    button.textContent = (await copy(code)) ? "Copied" : "Selected";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
  return (requests) => {
    box.hidden = requests.length === 0;
    code.replaceChildren(...requests.flatMap((request, place) => [place ? "\n" : "", ...command(request)]));
  };
}

async function copy(code) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    return true;
  } catch {
    // A page that comes from another machine over plain HTTP has no navigator.clipboard.
    getSelection().selectAllChildren(code);
    return document.execCommand("copy");
  }
}
