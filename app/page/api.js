// Call the service's public routes.

import { apiKey, askForKey } from "./key.js";

/** A refusal, as the service words it. `errors` pairs fields with what is wrong. */
export class Problem extends Error {
  constructor({ detail, code, errors = [] }) {
    super(detail);
    Object.assign(this, { code, errors });
  }
}

export const address = (path) => new URL(`v1/${path}`, document.baseURI).href;
export const isOpen = (job) => job.status === "queued" || job.status === "running";

/** `body` is a form or is sent as JSON. `wait` holds the reply for so many seconds, until its job ends. */
export async function call(path, { body, method = body ? "POST" : "GET", wait, signal } = {}) {
  const headers = {};
  const key = apiKey();
  const isJson = body && !(body instanceof FormData);
  if (key) headers.Authorization = `Bearer ${key}`;
  if (wait) headers.Prefer = `wait=${wait}`;
  if (isJson) headers["Content-Type"] = "application/json";
  const sent = isJson ? JSON.stringify(body) : body;
  const reply = await fetch(address(path), { method, headers, body: sent, signal }).catch(() => null);
  const content = await reply?.json().catch(() => null);
  signal?.throwIfAborted();
  if (!reply) throw new Problem({ detail: "The service cannot be reached. Check that it is running, and try again." });
  if (reply.ok && content) return content;
  if (reply.status === 401) {
    if (key !== apiKey()) return call(path, { body, method, wait, signal }); // a new key was given meanwhile
    const detail = key ? "The service did not accept that key." : "This service needs an API key.";
    askForKey(detail);
    throw new Problem({ detail });
  }
  throw new Problem(content?.detail ? content : { detail: `The service answered with status ${reply.status}.` });
}

/** A file, which a plain link could not ask for with the key. */
export async function fetchFile(path) {
  const reply = await fetch(address(path), { headers: apiKey() ? { Authorization: `Bearer ${apiKey()}` } : {} });
  if (!reply.ok) throw new Problem(await reply.json());
  const name = reply.headers.get("Content-Disposition")?.match(/filename="(.*)"/)[1] ?? `${path.replace("/", "-")}.json`;
  return new File([await reply.blob()], name);
}

export async function download(path) {
  const file = await fetchFile(path);
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function everything(collection) {
  let page = await call(`${collection}?limit=200`);
  const items = page.items;
  while (page.next_cursor) {
    page = await call(`${collection}?limit=200&cursor=${page.next_cursor}`);
    items.push(...page.items);
  }
  return items;
}

/** The job once it has ended. `onProgress` sees it until then. */
export async function follow(collection, job, signal, onProgress) {
  while (isOpen(job)) {
    await onProgress?.(job);
    job = await call(`${collection}/${job.id}`, { wait: 1, signal });
  }
  return job;
}
