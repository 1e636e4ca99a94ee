"""Prices from period loss tables, against QuantLib's cat bond tests and Oasis's own results."""

import csv

import pytest

from tests.support.api import codes, pricing_request
from tests.support.environment import shared

NONE = {"type": "none"}
YEAR = {"perils": ["All"], "maturity_years": 1, "recovery_fraction": 0}


def table(api, text, **settings):
    return api.create("loss-tables", content=text, params=settings)["id"]


def risk(api, table_id, **terms):
    return api.price(YEAR | terms, loss_table_id=table_id, calibration=NONE)["result"]["risk"]


def piwind(name):
    return shared(f"data/loss-tables/gul_S1_{name}.csv").read_text()


@pytest.mark.parametrize(
    ("terms", "expected"),
    [({"threshold": 100}, (0.1, 0.1, 0.1)), ({"threshold": 500, "exhaustion": 1500}, (0.1, 0, 0.05))],
)
def test_quantlibs_cases(api, terms, expected):
    found = risk(api, table(api, "year,event,loss\n4,1,1000\n", periods=10), **terms)
    figures = [found[name] for name in ("trigger_probability", "exhaustion_probability", "expected_loss")]
    assert figures == pytest.approx(expected, abs=1e-12)


def test_piwinds_one_year_figures_are_exact(api):
    sample = table(api, piwind("splt"), sample_id=1)
    layer = risk(api, sample, trigger="annual_aggregate", threshold=1e6, exhaustion=3e6)
    assert (layer["trigger_probability"], layer["expected_loss"]) == pytest.approx((0.065, 0.03389043), abs=5e-9)
    assert layer["expected_loss_error"] == 0
    assert risk(api, sample, trigger="per_occurrence", threshold=1e6)["trigger_probability"] == pytest.approx(0.055)
    assert 1e9 * risk(api, sample, threshold=0, exhaustion=1e9)["expected_loss"] == pytest.approx(231_395.02, abs=0.02)


@pytest.mark.parametrize(("kind", "trigger"), [("1", "per_occurrence"), ("3", "annual_aggregate")])
def test_oasis_exceedance_table(api, kind, trigger):
    """Each loss in it is reached once in its return period, and passed less often."""
    rows = [row for row in csv.DictReader(piwind("ept").splitlines()) if (row["EPCalc"], row["EPType"]) == ("2", kind)]
    points = [(1 / float(row["ReturnPeriod"]), float(row["Loss"])) for row in rows]
    points = [(p, loss) for p, loss in points if loss > 0 and abs(1000 * p - round(1000 * p)) < 1e-3]
    thresholds = [loss + side for _, loss in points for side in (-1, 1)]
    request = pricing_request(YEAR | {"trigger": trigger}, thresholds=thresholds, calibration=NONE)
    cells = api.run("price-grids", request | {"loss_table_id": table(api, piwind("splt"), sample_id=1)})["result"][
        "cells"
    ]
    assert len(points) >= 8
    for (probability, _), below, above in zip(points, cells[::2], cells[1::2], strict=True):
        assert below["risk"]["trigger_probability"] > probability - 1e-6 > above["risk"]["trigger_probability"]


def test_longer_terms_draw_weighted_periods_independently(api):
    weighted = table(api, "Period,PeriodWeight,EventId,Loss\n1,0.1,1,50\n2,0.3,2,5\n", periods=4)
    assert risk(api, weighted, threshold=10)["trigger_probability"] == pytest.approx(0.1)
    found = risk(api, weighted, threshold=9, maturity_years=3)
    quiet = 0.6**3 + 3 * 0.3 * 0.6**2
    assert found["trigger_probability"] == pytest.approx(1 - quiet, abs=3 * found["trigger_probability_error"])


def test_a_part_year_on_an_undated_table_draws_a_warning(api):
    undated = table(api, "year,event,loss\n" + "".join(f"{n},{n},1000\n" for n in range(1, 201)), periods=400)
    job = api.price(YEAR | {"threshold": 1, "maturity_years": 0.5}, loss_table_id=undated)
    assert job["result"]["risk"]["trigger_probability"] == pytest.approx(0.25, abs=0.005)
    assert "undated_events" in codes(job)
