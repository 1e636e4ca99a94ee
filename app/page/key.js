// Ask for the API key, and keep it for the life of the tab.

import { $ } from "./dom.js";

const STORED = "catbond.key";
const dialog = $("#key");

export const apiKey = () => sessionStorage.getItem(STORED);

export function askForKey(reason = "") {
  $(".problem", dialog).textContent = reason;
  if (!dialog.open) dialog.showModal();
}

export function onKeySaved(saved) {
  $("#key-open").addEventListener("click", () => askForKey());
  $("[type=button]", dialog).addEventListener("click", () => dialog.close());
  dialog.addEventListener("submit", (event) => {
    event.preventDefault();
    sessionStorage.setItem(STORED, $("input", dialog).value.trim());
    event.target.reset();
    dialog.close();
    saved();
  });
}
