"""The columns that a spreadsheet of positions may have, and the names that people give them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from app.errors import InvalidFieldError
from app.ingest.cells.column import ambiguous, unreadable
from app.ingest.cells.names import squeezed, words
from app.ingest.cells.vocabulary import CURRENCY_CODES, SCALES
from app.ingest.tables.table import Table

Kind = Literal["text", "choice", "date", "amount", "spread", "probability", "share", "price", "count", "flag", "json"]
_PROFILE = "term_sheet.risk_profile"
_PADDING = {
    "%",
    "pct",
    "percent",
    "bp",
    "bps",
    "per",
    "100",
    "of",
    "in",
    "annual",
    "the",
    *CURRENCY_CODES,
    *SCALES,
}


class Field(NamedTuple):
    path: str  # in a position
    kind: Kind
    names: str = ""  # beside its own, in lower case and unspaced


FIELDS = {
    "name": Field("name", "text", "bond bondname security securityname description tranche deal instrument position"),
    "face_value": Field("term_sheet.face_value", "amount", "face faceamount notional nominal par paramount principal"),
    "start_date": Field("term_sheet.start_date", "date", "start inception inceptiondate riskstart riskstartdate"),
    "maturity_date": Field("term_sheet.maturity_date", "date", "maturity scheduledmaturity redemptiondate expiry"),
    "spread": Field("term_sheet.coupon.spread", "spread", "couponspread coupon riskspread issuespread spreadatissue"),
    "expected_loss": Field(f"{_PROFILE}.expected_loss", "probability", "el modelledel modeledel exploss"),
    "attachment_probability": Field(
        f"{_PROFILE}.attachment_probability",
        "probability",
        "pa ap pfl attachmentprob attachprob probabilityattachment probabilityfirstloss",
    ),
    "exhaustion_probability": Field(
        f"{_PROFILE}.exhaustion_probability", "probability", "pe ep exhaustionprob exhaustprob probabilityexhaustion"
    ),
    "perils": Field("term_sheet.perils", "text", "peril zones zone perilscovered coveredperils"),
    "clean_price": Field("calibration.clean_price", "price", "price cleanpx px mid midprice mark marketprice"),
    "margin": Field("calibration.rate", "spread", "discountmargin dm"),
    "issue_date": Field("term_sheet.issue_date", "date", "issued issuancedate dateissue"),
    "risk_end_date": Field("term_sheet.risk_end_date", "date", "riskend riskperiodend"),
    "frequency": Field("term_sheet.coupon.frequency", "count", "couponfrequency paymentsayear"),
    "day_count": Field("term_sheet.coupon.day_count", "choice"),
    "floating": Field("term_sheet.coupon.floating", "flag"),
    "principal_lost": Field(f"{_PROFILE}.principal_lost", "share", "losttodate writedown"),
    "sponsor": Field("calibration.sponsor", "text", "cedent cedant"),
    "peril_group": Field("calibration.peril_group", "choice"),
    "gulf": Field("calibration.gulf", "flag"),
    "aggregate": Field("calibration.aggregate", "flag"),
    "candidate": Field("candidate", "flag", "whatif"),
    "threshold": Field("term_sheet.threshold", "amount", "attachmentpoint attachmentlevel"),
    "exhaustion": Field("term_sheet.exhaustion", "amount", "exhaustionpoint exhaustionlevel"),
    "trigger": Field("term_sheet.trigger", "choice"),
    "recovery_fraction": Field("term_sheet.recovery_fraction", "share", "recovery"),
    "event_cap": Field("term_sheet.event_cap", "amount"),
    "nth_event": Field("term_sheet.nth_event", "count"),
    "terms": Field("term_sheet", "json", "otherterms"),
    "losses_to_date": Field("losses_to_date", "json"),
}
OF_LAYERS = ("threshold", "exhaustion", "trigger", "recovery_fraction", "event_cap", "nth_event")
_BY_NAME = {name: field for field, own in FIELDS.items() for name in (squeezed(field), *own.names.split())}


def field_of(name: str) -> str | None:
    """Units in a name, as in "Spread (bp)" or "Face value, USD m", make no difference."""
    kept = [word for word in words(name) if word not in _PADDING]
    forms = (squeezed(name), "".join(kept), "".join(kept).removesuffix("pa"))  # "per annum", unless that is all
    return next((_BY_NAME[form] for form in forms if form in _BY_NAME), None)


def choose(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """The column of each field that has one. A field's own name outranks its other names."""
    if unknown := [field for field in given if field not in FIELDS]:
        raise InvalidFieldError("columns", f"There is no field {unknown[0]!r}. The fields are: {', '.join(FIELDS)}")
    chosen = {field: table.choose("columns", name) for field, name in given.items()}
    found: dict[str, list[str]] = {}
    for name in (name for name in table.header if name and name not in chosen.values()):
        found.setdefault(field_of(name) or "", []).append(name)
    if "threshold" not in found.keys() | chosen.keys():  # then these are a circular's probabilities
        bare = {"attachment": [name for name in found.get("", ()) if {*words(name)} - _PADDING == {"attachment"}]}
        bare["exhaustion"] = [
            name for name in found.get("exhaustion", ()) if {*words(name)} - _PADDING == {"exhaustion"}
        ]
        found = {f"{end}_probability": names for end, names in bare.items() if names} | found
        found = {field: names for field, names in found.items() if field not in OF_LAYERS}
    for field, names in found.items():
        if field and field not in chosen:
            own = [name for name in names if squeezed(name).startswith(squeezed(field))] or names
            if len(own) > 1:
                detail = f"The {field.replace('_', ' ')} could be in {' or '.join(map(repr, own))}."
                raise ambiguous("columns", f'{detail} Set columns to {{"{field}": "{own[0]}"}}, or to the other')
            chosen[field] = own[0]
    for needed in (["face_value"], ["maturity_date"], ["spread"], ["expected_loss", "threshold", "terms"]):
        if chosen.keys().isdisjoint(needed):
            detail = f"No column has the {needed[0].replace('_', ' ')}. Name one so, or set columns to"
            raise unreadable(f'{detail} {{"{needed[0]}": "ITS NAME"}}', "columns")
    return {field: chosen[field] for field in FIELDS if field in chosen}
