// Showing a problem document, or any other failure.

import { Problem } from "./api.js";
import { element } from "./elements.js";

export function problemBox(error, retry) {
  if (!(error instanceof Problem)) reportError(error);
  const { status, title = "The playground failed", detail = String(error) } = error;
  const mayPass = title === "No answer" || status >= 500;
  return element(
    "div",
    { className: "problem" },
    element("strong", {}, status ? `${status} ${title}` : title),
    element("p", {}, detail),
    mayPass ? element("button", { type: "button", onclick: retry }, "Try again") : [],
  );
}
