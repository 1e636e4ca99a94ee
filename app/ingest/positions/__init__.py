"""A fund's positions, with a row for each bond."""

from app.ingest.positions.assembly import from_json
from app.ingest.positions.position_files import read as from_file

__all__ = ["from_file", "from_json"]
