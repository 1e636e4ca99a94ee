"""Losses to date, whose final amounts may not yet be known."""

from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses.events import Events, in_every_scenario


class Development(NamedTuple):
    """For each row of a history that holds the least that it can be: its likeliest amount, and the most.

    The final amount is triangular between them. The rows of one occurrence move together, and occurrences apart.
    """

    reported: Floats
    highest: Floats

    def draw(self, history: Events, rng: np.random.Generator, scenarios: int) -> Events:
        occurrence = np.unique(history.times, return_inverse=True)[1]
        chances = rng.random((scenarios, occurrence.max() + 1))[:, occurrence]
        below, above = self.reported - history.losses, self.highest - self.reported
        width = below + above
        rising = history.losses + np.sqrt(chances * width * below)
        falling = self.highest - np.sqrt((1.0 - chances) * width * above)
        losses = np.where(chances * width < below, rising, falling)
        return in_every_scenario(history, scenarios)._replace(losses=losses.ravel())


class History(NamedTuple):
    """The losses to date, as the events of one scenario."""

    least: Events  # each at the least that it can be
    development: Development | None = None  # if any can be more


NO_HISTORY = History(Events(np.zeros(2, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int8)))
