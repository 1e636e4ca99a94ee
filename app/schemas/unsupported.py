"""Options that the contract names but this version lacks. A refusal says so, rather than "unknown"."""

_FIELDS = frozenset({"simulation.target_standard_error"})
_VALUES: dict[str, tuple[object, ...]] = {}


def refusal(field: str, value: object) -> str | None:
    """Why `field` cannot take `value`, if the reason is that the option is not built."""
    if field in _FIELDS:
        return f"{field.rpartition('.')[2]} is not supported yet"
    if value in _VALUES.get(field, ()):
        return f"{field.rpartition('.')[2]} = {str(value).lower()} is not supported yet"
    return None
