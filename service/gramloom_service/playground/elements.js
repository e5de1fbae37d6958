// Building the page. Text only ever becomes a text node, so nothing that is typed or received is read as markup.

/** A property such as "--heat" is a CSS variable. The Content-Security-Policy forbids style attributes. */
export function element(tag, properties, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("--")) made.style.setProperty(name, value);
    else made[name] = value;
  }
  for (const child of children.flat()) made.append(child);
  return made;
}

export const caption = (text) => element("div", { className: "caption" }, text);

export function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  return value.toLocaleString("en", Math.abs(value) < 1e9 ? options : { notation: "scientific" });
}

export function percent(share) {
  if (share === 0 || share >= 1e-3) return `${number(100 * share, 1)}%`;
  return `${share < 1e-8 ? (100 * share).toExponential(0) : (100 * share).toPrecision(2)}%`;
}

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
