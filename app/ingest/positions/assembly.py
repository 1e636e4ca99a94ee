"""Turn positions into a dataset. It is all in the reading, and has no columns."""

import math
from collections.abc import Mapping, Sequence

from app.ingest.upload import Ledger, Upload
from app.schemas.portfolios import Position
from app.schemas.positions import PositionsBody, PositionsReading


def from_json(body: PositionsBody) -> Upload:
    return build(body.positions, Ledger.of_list("positions", len(body.positions)), {"name": body.name, "warnings": []})


def build(positions: Sequence[Position], ledger: Ledger, rest: Mapping[str, object]) -> Upload:
    face_value = math.fsum(each.term_sheet.face_value for each in positions if not each.candidate)
    found = {"positions": positions, "position_count": len(positions), "face_value": face_value}
    return Upload(PositionsReading.model_validate({**rest, **found, **ledger.report()}), {})
