"""Options that the contract names but this version lacks. A refusal says so, rather than "unknown"."""

_FIELDS = frozenset(
    {
        "max_event_loss",
        "loss_table_id",
        "discount_curve",
        "losses_to_date",
        "term_sheet.exhaustion",
        "term_sheet.event_cap",
        "term_sheet.nth_event",
        "term_sheet.start_date",
        "term_sheet.event_deductible",
        "term_sheet.coupon",
        "calibration.quotes",
        "simulation.target_standard_error",
    }
)
_VALUES: dict[str, tuple[object, ...]] = {
    "model": ("claims",),
    "severity": ("average", "lognormal", "gamma", "weibull", "pareto", "generalized_inverse_gamma"),
    "trend": (True,),
    "overdispersion": (True,),
    "method": ("augmented",),
    "term_sheet.trigger": ("annual_aggregate", "per_occurrence"),
    "calibration.type": ("quotes", "wang", "lane"),
}


def refusal(field: str, value: object) -> str | None:
    """Why `field` cannot take `value`, if the reason is that the option is not built."""
    if field in _FIELDS:
        return f"{field.rpartition('.')[2]} is not supported yet"
    if value in _VALUES.get(field, ()):
        return f"{field.rpartition('.')[2]} = {str(value).lower()} is not supported yet"
    return None
