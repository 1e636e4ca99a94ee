// Build elements. Strings become text nodes, so nothing that a user wrote is ever parsed as markup.

export const $ = (selector, root = document) => root.querySelector(selector);

export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

/** Each row is [label, value, note]. One with no value is left out, and so is a table with no rows. */
export function table(caption, rows) {
  const lines = rows.filter((row) => row?.[1]).map(([label, value, note]) =>
    element("tr", {},
      element("th", { scope: "row" }, label),
      element("td", {}, value, note && element("small", {}, ` ${note}`))));
  return lines.length ? element("table", {}, element("caption", {}, caption), element("tbody", {}, lines)) : "";
}

export function warningList(sentences) {
  const items = [...new Set(sentences)].map((detail) => element("li", {}, detail));
  return items.length ? element("ul", { class: "warnings", "aria-label": "Warnings" }, items) : "";
}

/** Show a failure in `place`, unless it is only that the user has moved on. */
export function report(error, place = $("#problem")) {
  if (error.name !== "AbortError") place.textContent = error.message;
}
