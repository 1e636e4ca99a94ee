// The service's messages name fields as the API does. Here they are named as the forms label them.

import { STARTS } from "./term-fields.js";
import { UPLOAD_SETTINGS } from "./upload-fields.js";

const LABELS = new Map([...Object.values(STARTS).flatMap(Object.values), ...Object.values(UPLOAD_SETTINGS)].flat()
  .map(({ path, label }) => [path.split(".").at(-1), `“${label.replace(/ \(.*/, "")}”`]));

/** A name in quotes or after "one of:" comes from the user's file, and stays as it is. */
export const inFormWords = (message) =>
  message.replace(/one of:.*|'\w+'|\b[a-z]+(?:_[a-z]+)+\b/g, (name) => LABELS.get(name) ?? name);
