"""Read a column of text as yes or no."""

from app.ingest.cells.column import Column, Mask, is_missing

FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y"), True) | dict.fromkeys(("0", "0.0", "false", "no", "n"), False)


def read_flags(column: Column) -> Mask:
    column.forbid(column.where(lambda text: not (is_missing(text) or text.casefold() in FLAGS)), "is not yes or no")
    return column.where(lambda text: FLAGS.get(text.casefold()))
