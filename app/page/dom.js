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

export const card = (attributes, ...children) => element("section", { class: "card", ...attributes }, ...children);

/** One of the large figures at the top of a result. */
export function tile(label, value, notes, id) {
  return element("div", {}, element("dt", {}, label), element("dd", {},
    element("strong", { id }, value || "None"), notes.map((note) => note && element("small", {}, note))));
}

/** Each link is [its words, a path under /v1]. */
export const downloads = (...links) => element("div", { class: "buttons" },
  links.filter(Boolean).map(([words, path]) => element("button", { type: "button", "data-download": path }, words)));

/** A table that scrolls and sorts. Each column is [title, value of an item, how to write it, class of a value]. */
export function sheet(label, columns, items) {
  const body = element("tbody");
  const cell = (item, [, value, write = String, style], n) => element(n ? "td" : "th",
    { scope: !n && "row", class: style?.(value(item)), title: !n && write(value(item), item) },
    value(item) == null ? "–" : write(value(item), item));
  const fill = (sorted) => body.replaceChildren(...sorted.map((item) => element("tr", {}, columns.map(cell.bind(null, item)))));
  const heads = columns.map(([title, value]) => {
    const head = element("th", { scope: "col" }, element("button", { type: "button" }, title));
    head.firstChild.onclick = () => {
      const sign = head.ariaSort === "descending" ? 1 : -1;
      const key = (item) => value(item) ?? sign * Infinity;
      for (const other of heads) other.ariaSort = null;
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      fill(items.toSorted((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b)))));
    };
    return head;
  });
  fill(items);
  return element("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    element("table", { class: "sheet" }, element("thead", {}, element("tr", {}, heads)), body));
}

export function warningList(sentences) {
  const items = [...new Set(sentences)].map((detail) => element("li", {}, detail));
  return items.length ? element("ul", { class: "warnings", "aria-label": "Warnings" }, items) : "";
}

/** Show a failure in `place`, unless it is only that the user has moved on. */
export function report(error, place = $("#problem")) {
  if (error.name !== "AbortError") place.textContent = error.message;
}
