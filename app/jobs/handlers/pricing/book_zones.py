"""A book's risk by zone."""

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses.severity.return_levels import yearly_rate
from app.engine.profiles.joint import Holding
from app.schemas.portfolios import ZoneEvent, ZoneRisk

_RETURN_PERIODS = (50, 100, 250)
_RATES = np.array([yearly_rate(period) for period in _RETURN_PERIODS])
_NO_ZONE, _NO_EVENTS = "(no zone)", np.empty(0)


class ZoneRisks:
    def __init__(self) -> None:
        self._sums: dict[tuple[str, int], Floats] = {}  # two face values, the expected loss and any events' costs

    def add(
        self, zone: str, face_value: float, expected_loss: float, part: float = 1.0, events: Floats = _NO_EVENTS
    ) -> None:
        key = zone, len(events)
        self._sums[key] = self._sums.get(key, 0.0) + np.concatenate(
            [[face_value * part, face_value, expected_loss], events]
        )

    def add_profile(self, holding: Holding, expected_loss: float) -> None:
        """Its expected loss is shared out by the risk time that each zone has left."""
        face_value = holding.face_value
        if not holding.profile.zones:
            return self.add(_NO_ZONE, face_value, expected_loss)
        times, events = holding.zone_times, face_value * holding.event_losses(_RATES)
        for zone, part, time, costs in zip(holding.profile.zones, holding.parts, times, events, strict=True):
            self.add(zone, face_value, expected_loss * time / (times.sum() or 1.0), part, costs)
        return None

    def largest_first(self) -> list[ZoneRisk]:
        return [
            ZoneRisk(
                zone=zone,
                face_value=sums[0],
                exposed_face_value=sums[1],
                expected_loss=sums[2],
                events=[
                    ZoneEvent(return_period=n, loss=loss) for n, loss in zip(_RETURN_PERIODS, sums[3:], strict=False)
                ],
            )
            for (zone, _), sums in sorted(self._sums.items(), key=lambda item: -item[1][2])
        ]
