// Write numbers for people.

export const fixed = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" }).replace("-", "−");
export const significant = (value, digits) => value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");
export const percent = (share, digits = 2) => (share == null ? null : `${fixed(100 * share, digits)}%`);
export const basisPoints = (rate) => (rate == null ? null : `${fixed(1e4 * rate)} bp`);
export const count = (number, noun) => `${significant(number, 9)} ${noun}${number === 1 ? "" : "s"}`;
export const signed = (rate) => (rate == null ? null : `${Math.round(1e4 * rate) > 0 ? "+" : ""}${basisPoints(rate)}`);
export const times = (multiple) => (multiple == null ? null : `${fixed(multiple, 2)}×`);
export const when = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const zoneName = (zone) => zone.replace(/^us_/, "US_").replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
export const words = (name) => name?.replaceAll("_", " ");

/** A standard error, to two digits so that a small one is never shown as nothing. */
export function plusMinus(error, scale = 1, unit = "") {
  if (!error) return null;
  return error * scale < 1e-4 ? `± <0.0001${unit}` : `± ${significant(error * scale, 2)}${unit}`;
}

/** A price, with the decimals that a face value of 100 would have to the cent. */
export const price = (value, face) =>
  value == null ? null : fixed(value, Math.min(14, Math.max(0, 4 - Math.floor(Math.log10(face)))));

export function money(amount, currency, digits = 4) {
  if (amount < 0) return `−${money(-amount, currency, digits)}`;
  const [size, suffix] = [[1e12, "tn"], [1e9, "bn"], [1e6, "m"], [1e3, "k"]].find(([s]) => amount >= s) ?? [1, ""];
  return `${currency ? `${currency} ` : ""}${significant(amount / size, digits)}${suffix}`;
}
