"""For Schemathesis. Random names are all refused at the door, so real ones take their place and get further."""

import schemathesis

_DATA_IDS = {"catalog_id", "rate_series_id", "loss_table_id", "loss_model_id", "rate_model_id"}


def _with_real_names(value):
    if isinstance(value, list):
        return [_with_real_names(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {name: _with_real_names(item) for name, item in value.items() if name not in _DATA_IDS}
    return kept | {"perils": ["Flood", "Wildfire"]} if isinstance(kept.get("perils"), list) else kept


@schemathesis.hook
def map_body(context, body):
    """One body in four is left as it was made."""
    return body if len(ascii(body)) % 4 == 0 else _with_real_names(body)
