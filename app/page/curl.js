// The curl command that makes a request again.

import { address } from "./api.js";
import { $ } from "./dom.js";
import { apiKey } from "./key.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
// Null is every field's default but for Wang's `k`, where it chooses the one-factor form.
const stated = (name, value) => (value === null && name !== "k" ? undefined : value);

/** The key is named as a shell variable, so that a pasted command gives nothing away. */
export function curl(path, request) {
  const lines = Object.entries(request ?? {}).filter(([, value]) => value !== null)
    .map(([name, value]) => `    "${name}": ${JSON.stringify(value, stated)}`);
  return [
    `curl ${quoted(address(path))}`,
    apiKey() && '-H "Authorization: Bearer $CATBOND_API_KEY"',
    request && "-H 'Content-Type: application/json' -H 'Prefer: wait=600'",
    request && `-d ${quoted(`{\n${lines.join(",\n")}\n  }`)}`,
  ].filter(Boolean).join(" \\\n  ");
}

export function showCommand(request) {
  const [text, button] = [$("#command pre"), $("#command button")];
  text.textContent = curl("pricings", request);
  button.textContent = "Copy";
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
    } catch { // there is no clipboard over plain HTTP
      getSelection().selectAllChildren(text);
      button.textContent = "Selected: copy it now";
    }
  };
  $("#command").hidden = false;
}
