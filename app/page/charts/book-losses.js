// What a book can lose.

import { money, percent } from "../format.js";
import { BLUE, axis, line, probabilityAxis } from "./plot.js";

function draw({ id, result: { loss_curve: points, face_value: face } }) {
  const text = points.map(({ probability, loss, loss_error: error }) =>
    `${percent(probability, 1)}: above ${money(loss)}${error ? ` ± ${money(error, null, 2)}` : ""}`);
  return {
    traces: [line("Loss", points.map(({ loss }) => loss / face), points.map(({ probability }) => probability), BLUE, {
      mode: "lines+markers", text, hoverinfo: "text",
    })],
    layout: {
      xaxis: axis("Principal lost, of the book's face value", { tickformat: ".0%", rangemode: "tozero" }),
      yaxis: probabilityAxis("Probability of more"),
    },
    note: "Further principal lost by the horizon. It leaves out coupons, and changes in the prices of the other bonds.",
    calls: [[`portfolios/${id}`]],
  };
}

export const bookLosses = { id: "book-losses", title: "Loss curve", draw };
