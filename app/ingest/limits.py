"""The most that one upload may hold. Its size in bytes is limited before it gets here, by a setting."""

from app.errors import ProblemError

MAX_JSON_BYTES = 32 * 2**20  # parsed JSON takes some twenty times its size
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_WORKBOOK_MEMORY = 768 * 2**20
MAX_WORKBOOK_SECONDS = 120
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000


def too_large(detail: str) -> ProblemError:
    return ProblemError("limit_exceeded", f"file: {detail}", status=413, errors=[("file", detail)])


def mebibytes(size: int) -> str:
    return f"{size / 2**20:,.4g} MiB"
