"""What a command is to send: a request from a file and flags, and the files to upload first."""

import json
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]
FAILED, BAD_INPUT = 1, 2


class CommandError(Exception):
    """A message for the user, and the exit status."""

    def __init__(self, message: str, status: int = BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class DataKind:
    flag: str
    route: str
    field: str
    replaces: tuple[str, ...]

    @property
    def setting_flag(self) -> str:
        return f"{self.flag}-setting" if self.flag.startswith("--") else "--setting"


_LOSS_SOURCES = ("loss_model_id", "catalog_id", "loss_table_id")
CATALOG = DataKind("--catalog", "catalogs", "catalog_id", _LOSS_SOURCES)
LOSS_TABLE = DataKind("--loss-table", "loss-tables", "loss_table_id", _LOSS_SOURCES)
RATES = DataKind("--rates", "rate-series", "rate_series_id", ("rate_model_id", "rate_series_id"))
POSITIONS = DataKind("FILE", "positions", "positions_id", ())
YIELD_CURVE = DataKind("--yield-curve", "yield-curves", "yield_curve_id", ("discount_curve",))


@dataclass(frozen=True)
class DataFile:
    kind: DataKind
    path: Path
    content: bytes
    settings: dict[str, str]


def data_file(kind: DataKind, path: Path | None, settings: list[str] | None) -> DataFile | None:
    if path is None:
        if settings:
            raise CommandError(f"{kind.flag}-setting needs {kind.flag} FILE.")
        return None
    given = dict(_pair(kind.setting_flag, setting) for setting in settings or ())
    if "dry_run" in given:
        raise CommandError(f"{kind.setting_flag}: a file must be stored to be priced on, so leave out dry_run.")
    return DataFile(kind, path, _read(path), given)


def load_pricing(file: Path | None) -> Json:
    return _load(file) if file else {"term_sheet": {}}


def build_request(request: Json, flags: Mapping[str, object], assignments: Iterable[str]) -> Json:
    """The request, then the flags that were given, then each `--set`. `flags` is keyed by dotted path."""
    changes = [(path, value) for path, value in flags.items() if value is not None]
    for assignment in assignments:
        path, text = _pair("--set", assignment)
        value: object = text
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
        changes.append((path, value))
    for path, value in changes:
        _put(request, path, value)
    return request


def zones(given: list[str]) -> dict[str, float]:
    """A zone alone has all of the expected loss."""
    parts = [(text, "1") if len(given) == 1 and "=" not in text else _pair("--zone", text) for text in given]
    try:
        return {name: float(part) for name, part in parts}
    except ValueError:
        raise CommandError("--zone takes a part of the expected loss, as in us_hurricane=0.8.") from None


def _load(file: Path) -> Json:
    """A term sheet, or a whole request, which has one as `term_sheet`."""
    is_toml = file.suffix.lower() == ".toml"
    try:
        found = tomllib.loads(_read(file).decode("utf-8-sig")) if is_toml else json.loads(_read(file))
    except (ValueError, RecursionError) as error:
        raise CommandError(f"{file} is not valid {'TOML' if is_toml else 'JSON'}: {error}") from None
    if not isinstance(found, dict):
        raise CommandError(f"{file} must hold one object: a term sheet, or a whole request.")
    return found if "term_sheet" in found else {"term_sheet": found}


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise CommandError(f"Cannot read {file}: {error.strerror}.") from None


def _pair(flag: str, text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise CommandError(f"{flag} takes NAME=VALUE, not {text!r}.")
    try:
        text.encode()
    except UnicodeEncodeError:
        raise CommandError(f"{flag}: {text!r} is not valid UTF-8.") from None
    return name, value


def _put(request: Json, path: str, value: object) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        if request.get(parent) is None:
            request[parent] = {}
        request = request[parent]
        if not isinstance(request, dict):
            raise CommandError(f"Cannot set {path}: {parent} is not an object.")
    request[name] = value
