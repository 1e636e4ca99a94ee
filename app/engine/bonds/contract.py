"""A bond's terms as its term sheet states them. `schedule` resolves them on a valuation date."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from app.engine.bonds.day_counts import DayCount

Trigger = Literal["term_aggregate", "annual_aggregate", "per_occurrence"]
UNNAMED_PERIL = 127  # the last peril number, for a loss whose peril is not known


@dataclass(frozen=True)
class Coupon:
    """Paid on the principal outstanding on each payment date. A floating one adds the riskless rate, in arrears."""

    spread: float
    floating: bool = True
    frequency: int = 4
    day_count: DayCount = "act/360"
    accrued_rate: float = 0.0  # the riskless rate so far in the period that holds the valuation date


@dataclass(frozen=True)
class Reset:
    """Terms that hold from a risk year on. The first year is 1, and None leaves a term as it was."""

    year: int
    threshold: float | None = None
    exhaustion: float | None = None
    spread: float | None = None


@dataclass(frozen=True)
class Extension:
    """If losses stand above this share of the threshold at maturity, what principal is left floats for longer."""

    attachment_share: float
    months: int
    spread: float


@dataclass(frozen=True)
class Bond:
    """Amounts are in the currency of the losses. With no `start_date`, the term starts on the valuation date."""

    perils: tuple[int, ...]
    threshold: float
    maturity_years: float
    recovery_fraction: float
    trigger: Trigger = "term_aggregate"
    exhaustion: float | None = None
    deductible: float = 0.0
    franchise: bool = False
    event_cap: float | None = None
    nth_event: int = 1
    start_date: date | None = None
    coupon: Coupon | None = None
    maturity_date: date | None = None  # takes the place of `maturity_years`
    issue_date: date | None = None  # when it is paid for, and coupons begin to accrue. By default the start
    risk_end_date: date | None = None  # the day after the last at risk. By default the maturity
    payout: tuple[tuple[float, float], ...] = ()  # in place of `exhaustion`: losses, and the shares that they take
    peril_weights: tuple[tuple[int, float], ...] = ()  # a covered peril that is not here weighs 1
    region_weights: tuple[float, ...] = ()  # by number. With none, every region weighs 1
    nth_event_period: Literal["term", "year"] | None = None  # by default the year, for an annual aggregate alone
    resets: tuple[Reset, ...] = ()  # in order of year
    extension: Extension | None = None

    @property
    def layer(self) -> list[tuple[float, float]]:
        """From the threshold up: losses, and the share of the principal at risk that each takes."""
        top = self.threshold if self.exhaustion is None else self.exhaustion
        return [(self.threshold, 0.0), *(self.payout or [(top, 1.0)])]

    @property
    def counts_by_year(self) -> bool:
        """Whether each risk year waits for an nth event of its own."""
        return self.nth_event_period == "year" if self.nth_event_period else self.trigger == "annual_aggregate"

    def in_year(self, year: int) -> "Bond":
        """With that risk year's terms throughout. A layer keeps its shape as its threshold moves."""
        bond = replace(self, resets=())
        for reset in (reset for reset in self.resets if reset.year <= year):
            threshold = bond.threshold if reset.threshold is None else reset.threshold
            move, coupon = threshold - bond.threshold, bond.coupon
            bond = replace(
                bond,
                threshold=threshold,
                exhaustion=reset.exhaustion or (bond.exhaustion and bond.exhaustion + move),
                payout=tuple((max(loss + move, threshold), share) for loss, share in bond.payout),
                coupon=replace(coupon, spread=reset.spread) if coupon and reset.spread is not None else coupon,
            )
        return bond

    def paying(self, spread: float) -> "Bond":
        """With one spread in every year."""
        resets = tuple(replace(reset, spread=None) for reset in self.resets)
        return replace(self, coupon=replace(self.coupon or Coupon(0.0), spread=spread), resets=resets)

    def for_one_year(self, year: int = 1) -> "Bond":
        """A zero with that risk year's cover, for a year from the valuation date."""
        undated = replace(self.in_year(year), start_date=None, maturity_date=None, issue_date=None, risk_end_date=None)
        return replace(undated, maturity_years=1.0, coupon=None, extension=None)
