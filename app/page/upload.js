// The dialog that reads a file without storing it, asks what was ambiguous, and then stores it.

import { call } from "./api.js";
import { $, element } from "./dom.js";
import { Field, clearProblem, showProblem } from "./fields.js";
import { describeReading } from "./reading.js";

const dialog = $("#upload");
const store = $("#upload-store");

function formOf(file, fields, dryRun) {
  const body = new FormData();
  body.set("file", file);
  body.set("dry_run", dryRun);
  body.set("name", file.name);
  for (const field of fields) {
    const value = field.read();
    if (value !== undefined) body.set(field.path, field.type === "json" ? JSON.stringify(value) : value);
  }
  return body;
}

export function review(file, collection, settings, onStored) {
  const fields = settings.map((description) => new Field(description, "upload"));
  let attempt;

  async function send(dryRun) {
    attempt?.abort();
    attempt = new AbortController();
    clearProblem(dialog);
    store.disabled = true;
    $("#reading").replaceChildren(element("p", { class: "hint" }, dryRun ? "Reading…" : "Storing…"));
    try {
      const read = await call(collection, { body: formOf(file, fields, dryRun), signal: attempt.signal });
      if (!dryRun) {
        dialog.close();
        return onStored(read);
      }
      $("#reading").replaceChildren(...describeReading(read, collection));
      store.disabled = false;
      if (!document.activeElement.matches("input, select, textarea")) store.focus();
    } catch (problem) {
      if (problem.name === "AbortError") return;
      $("#reading").replaceChildren();
      const asked = fields.filter(({ path }) => problem.errors?.some(({ field }) => field === path));
      $("#upload-questions").append(...asked.map(({ node }) => node));
      showProblem(dialog, [...fields, { path: "file", label: "The file", input: $("#upload-close") }], problem);
    }
  }

  $("#upload-title").textContent = file.name;
  $("#upload-questions").replaceChildren();
  $("#upload-settings").replaceChildren(...fields.map(({ node }) => node));
  $("details", dialog).open = false;
  dialog.onsubmit = (event) => {
    event.preventDefault();
    send(true);
  };
  dialog.oninput = ({ target }) => {
    attempt.abort(); // what is stored is only ever what was last shown
    store.disabled = true;
    if (target.matches("select")) send(true);
  };
  dialog.onclose = () => dialog.open || attempt.abort();
  store.onclick = () => send(false);
  $("#upload-close").onclick = () => dialog.close();
  dialog.showModal();
  send(true);
}
