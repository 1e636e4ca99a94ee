"""Read a cell such as "US hurricane 80%; US earthquake 20%" as zones, each with its part of the expected loss."""

import re

from app.engine.profiles.zones import SEASONS
from app.ingest.cells.names import words

_SAME = {
    **dict.fromkeys(("usa", "florida", "california", "texas", "louisiana"), "us"),
    **{"eu": "europe", "european": "europe", "jp": "japan", "japanese": "japan", "australian": "australia"},
    **{"quake": "earthquake", "eq": "earthquake", "scs": "severe_storm", "fire": "wildfire"},
}
_OTHER_NAMES = {
    **dict.fromkeys(("us_wind", "us_named_storm", "us_named_storms", "us_hurricanes"), "us_hurricane"),
    **dict.fromkeys(("us_severe_convective_storm", "us_severe_thunderstorm"), "us_severe_storm"),
    **{"europe_wind": "europe_windstorm", "japan_wind": "japan_typhoon", "australia_wind": "australia_cyclone"},
}
_PART = re.compile(r"(.*?)[\s:=(]*(\d+(?:[.,]\d+)?)\s*%?\)?")


def split(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;+&/|]|,(?!\d)|\band\b", text) if part.strip()]


def read_zones(text: str) -> tuple[dict[str, float], bool]:
    """And whether the parts were left out, and so taken as equal. Raises ValueError, with the cause."""
    pairs = [
        (found[1], float(found[2].replace(",", "."))) if (found := _PART.fullmatch(part)) else (part, None)
        for part in split(text)
    ]
    given = [part for _, part in pairs if part is not None]
    if given and len(given) < len(pairs):
        raise ValueError("give every zone its part of the expected loss, or none")
    total = sum(given) if given else len(pairs)
    if given and not any(abs(total - whole) <= 0.025 * whole for whole in (1.0, 100.0)):
        raise ValueError(f"the zones' parts sum to {total:g}, not to 100%")
    zones: dict[str, float] = {}
    for name, part in pairs:
        key = "_".join(_SAME.get(word, word) for word in words(name.replace(".", "")))
        if (zone := _OTHER_NAMES.get(key, key)) not in SEASONS:
            raise ValueError(f"{name[:60]!r} is no zone. The zones are {', '.join(SEASONS)}")
        zones[zone] = zones.get(zone, 0.0) + (1.0 if part is None else part) / total
    return {zone: min(part, 1.0) for zone, part in zones.items()}, len(zones) > 1 and not given
