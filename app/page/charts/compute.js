// Run the jobs behind the charts. This browser remembers them, so that reopening a pricing computes nothing anew.

import { Problem, call, follow } from "../api.js";

const STORED = "catbond.jobs";
const REMEMBERED = 100;
const recall = () => JSON.parse(localStorage.getItem(STORED) ?? "[]");

/** A grid's request from a pricing's. One price cannot be that of other bonds, so they get the market's. */
export function gridRequest({ detail, prices_ahead: ahead, ...request }) {
  const { type, price, clean_price: clean, ...traits } = request.calibration;
  return type !== "price" ? request : { ...request, calibration: { ...traits, type: "market" } };
}

export const compute = async (...asked) => (await computeJob(...asked)).result;

export async function computeJob(collection, body, signal) {
  const key = collection + JSON.stringify(body);
  const known = new Map(recall()).get(key);
  let job = known && (await call(`${collection}/${known}`, { signal }).catch(() => null));
  if (!job || job.status === "failed" || job.status === "cancelled") {
    job = await call(collection, { body, signal });
    try {
      localStorage.setItem(STORED, JSON.stringify([...recall(), [key, job.id]].slice(-REMEMBERED)));
    } catch { // full: start afresh
      localStorage.removeItem(STORED);
    }
  }
  job = await follow(collection, job, signal);
  if (!job.result) throw new Problem(job.error ?? { detail: "Its job was cancelled." });
  return job;
}
