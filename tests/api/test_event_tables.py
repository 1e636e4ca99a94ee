"""Event loss tables, against closed forms, an FFT, and the published reading of a real one."""

import csv
import math

import numpy as np
import pytest
from scipy import stats

from tests.support.api import codes, pricing_request, refusal
from tests.support.environment import shared

NONE = {"type": "none"}
YEAR = {"perils": ["All"], "maturity_years": 1, "recovery_fraction": 0, "trigger": "per_occurrence"}


def upload(api, content, **settings):
    return api.create("loss-tables", content=content, params=settings)


def refused(api, content, field, **settings):
    return refusal(api.http.post("/v1/loss-tables", content=content, params=settings), field)["detail"]


def risks(api, table, thresholds, terms=None, **request):
    request = pricing_request(YEAR | (terms or {}), thresholds=thresholds, calibration=NONE, **request)
    return [
        cell["risk"] for cell in api.run("price-grids", request | {"loss_table_id": table["id"]})["result"]["cells"]
    ]


def agrees(risk, expected, name="trigger_probability", slack=0.0):
    return risk[name] == pytest.approx(expected, abs=3.5 * risk[f"{name}_error"] + slack)


@pytest.fixture(scope="module")
def eltr():
    return shared("data/loss-tables/eltr_elt.csv").read_text()


def test_a_real_table_has_its_published_figures(api, eltr):
    table, means = upload(api, eltr), upload(api, eltr, ignore_columns="sdevi,sdevc")
    assert (table["kind"], table["event_count"], table["sd_columns"]) == ("event", 6049, ["sdevi", "sdevc"])
    assert table["annual_rate"] == pytest.approx(0.2409, abs=5e-5)
    assert table["average_annual_loss"] == pytest.approx(6_126_506, abs=0.5)
    assert (codes(table), codes(means)) == ([], ["mean_losses"])
    for each, published in ((table, 0.002193), (means, 0.001887)):
        (risk,) = risks(api, each, [5e8])
        assert agrees(risk, published, slack=5e-7) and risk["trigger_probability_error"] < 0.01 * published


@pytest.mark.parametrize("sampling", ["stratified", "random"])
def test_its_aggregate_curve_agrees_with_an_fft(api, eltr, sampling):
    _, rate, mean, sdi, sdc, most = np.array(list(csv.reader(eltr.splitlines()))[1:], float).T
    share, step, cells = mean / most, 1e7, 200
    size = share * (1 - share) / ((sdi + sdc) / most) ** 2 - 1
    edges = step * (np.arange(cells) + 0.5)
    above = rate @ stats.beta.sf(edges / most[:, None], (share * size)[:, None], ((1 - share) * size)[:, None])
    rates = np.append(0, -np.diff(above))
    law = np.fft.irfft(np.exp(np.fft.rfft(rates, 4096) - above[0]))[:cells]
    nodes = [10, 25, 50, 100, 190]
    simulation = {"sampling": sampling, "scenarios": 500_000}
    found = risks(api, upload(api, eltr), list(edges[nodes]), {"trigger": "annual_aggregate"}, simulation=simulation)
    assert all(agrees(risk, 1 - law[: node + 1].sum(), slack=1e-6) for risk, node in zip(found, nodes, strict=True))


@pytest.mark.parametrize(
    ("columns", "law"),
    [
        ({"sd": 20, "exposure": 100}, stats.beta(1.275, 2.975, scale=100)),
        ({"sd": 40, "exposure": 100}, stats.beta(0.09375, 0.21875, scale=100)),
        ({"sd": 15}, stats.gamma(4, scale=7.5)),
    ],
)
def test_each_loss_has_its_law(api, columns, law):
    table = api.create("loss-tables", json={"events": [{"rate": 0.8, "loss": 30} | columns]})
    assert (law.mean(), law.std()) == pytest.approx((30, columns["sd"]))
    for risk, level in zip(risks(api, table, [1, 30, 60, 95]), [1, 30, 60, 95], strict=True):
        assert agrees(risk, -math.expm1(-0.8 * law.sf(level)))


def test_a_zone_dates_the_events(api):
    text = "EventId,Peril,Rate,Loss\n1,Wind,0.2,50\n2,Quake,0.1,50\n"
    table = upload(api, text, zone='{"wind": "us_hurricane", "Quake": "us_earthquake"}')
    for start, years, wind in (("2026-01-01", 1 / 3, 0), ("2026-09-01", 1 / 12, 51 / 111), ("2026-08-01", 2, 2)):
        terms = {"perils": ["Wind"], "maturity_years": years, "start_date": start}
        assert agrees(risks(api, table, [10], terms)[0], -math.expm1(-0.2 * wind))
    both = {"perils": ["Wind", "Quake"], "maturity_years": 0.25}
    assert agrees(risks(api, table, [10], both)[0], -math.expm1(-0.1 * 0.25))
    december = upload(api, text, season="0,0,0,0,0,0,0,0,0,0,0,1")
    assert risks(api, december, [10], both)[0]["trigger_probability"] == 0
    assert "undated_events" in codes(api.price(YEAR | both | {"threshold": 1}, loss_table_id=upload(api, text)["id"]))


def test_a_state_weighted_index(api):
    text = "EVENTID,RATE,State,PERSPVALUE\n1,0.1,FL,100\n1,0.1,TX,40\n2,0.2,TX,100\n3,0.4,NY,1000\n"
    table, terms = upload(api, text), {"weights": {"regions": {"fl": 0.5, "TX": 0.25}}}
    assert (table["regions"], table["annual_rate"]) == ({"FL": 1, "NY": 1, "TX": 2}, pytest.approx(0.7))
    for risk, rate in zip(risks(api, table, [24, 26, 59, 61], terms), (0.3, 0.1, 0.1, 0), strict=True):
        assert agrees(risk, -math.expm1(-rate))
    parts = [{"date": "2025-09-01", "region": name, "loss": 60, "event": "Storm"} for name in ("FL", "TX")]
    live = YEAR | terms | {"threshold": 40, "exhaustion": 50, "start_date": "2025-06-01"}
    job = api.price(live, loss_table_id=table["id"], losses_to_date=parts)
    assert job["result"]["risk"]["principal_lost_to_date"] == pytest.approx(0.5)
    assert "regions_not_covered" in codes(job)
    unplaced = pricing_request(live, loss_table_id=table["id"], losses_to_date=[{"date": "2025-09-01", "loss": 1}])
    refusal(api.http.post("/v1/pricings", json=unplaced), "losses_to_date.0.region")


def test_the_parts_of_one_event_move_together(api):
    part = {"event": 1, "rate": 0.5, "loss": 30, "sd": 10, "exposure": 100}
    table = api.create("loss-tables", json={"events": [part | {"region": name} for name in "AB"]})
    assert agrees(risks(api, table, [90])[0], -math.expm1(-0.5 * stats.beta(6, 14).sf(0.45)), slack=2e-4)


def test_the_style_of_moodys_rms(api):
    table = upload(api, shared("data/cases/event_table.csv").read_bytes())
    assert (table["layout"], table["average_annual_loss"]) == ("Moody's RMS event loss table", pytest.approx(700_000))


@pytest.mark.parametrize(("name", "lack"), [("melt", "'EventRate' is empty"), ("selt", "no column of rates")])
def test_a_table_with_no_rates_says_so(api, name, lack):
    detail = refused(api, shared(f"data/loss-tables/gul_S1_{name}.csv").read_bytes(), "rate_column")
    assert name.upper() in detail and lack in detail and "SPLT" in detail


def test_oasis_tables_with_rates(api):
    melt = "EventId,SummaryId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss\n1,1,1,0.1,50,0,200\n1,1,2,0.1,48,9,200\n"
    sampled = upload(api, melt, sample_id=2)
    assert (sampled["average_annual_loss"], sampled["exposure_column"]) == (pytest.approx(4.8), "MaxLoss")
    assert (codes(sampled), codes(upload(api, melt, sample_id=1))) == ([], ["mean_losses"])
    assert "kinds of mean" in refused(api, melt, "sample_id", sample_id="all")
    selt = "EventId,SummaryId,SampleId,Loss,Rate\n1,1,-1,99,0.3\n1,1,1,10,0.3\n1,1,3,80,0.3\n"
    table = upload(api, selt, sample_id="all")
    assert (table["samples"], table["average_annual_loss"]) == (3, pytest.approx(9))
    assert agrees(risks(api, table, [50])[0], -math.expm1(-0.1))


def test_every_sample_of_a_period_table_and_an_error_that_counts_only_its_years(api):
    def priced(samples, **settings):
        rows = "".join(f"{year},{year},{n},{100 * year}\n" for year in range(1, 21) for n in range(1, samples + 1))
        table = upload(api, "Period,EventId,SampleId,Loss\n" + rows, periods=100, **settings)
        return api.price(YEAR | {"threshold": 1000}, loss_table_id=table["id"], calibration=NONE)["result"]

    one, repeated = priced(1), priced(8, sample_id="all")
    assert repeated["risk"]["trigger_probability"] == pytest.approx(0.1)
    assert repeated["total_standard_error"] == pytest.approx(one["total_standard_error"])
    two = upload(api, "Period,EventId,SampleId,Loss\n1,1,-1,50\n1,1,1,10\n1,1,2,90\n", periods=10, sample_id="all")
    assert (two["average_annual_loss"], risks(api, two, [60])[0]["trigger_probability"]) == pytest.approx((5, 0.05))


@pytest.mark.parametrize(
    ("text", "settings", "field", "words"),
    [
        ("EventId,Rate,Loss\n1,0.1,5\n1,0.2,6\n", {}, "file", "rates 0.1 and 0.2"),
        ("EventId,Rate,Loss\n1,0.1,5\n2,,6\n", {}, "file", "Row 3 has no rate"),
        ("EventId,Rate,Loss\n1,-0.1,5\n", {}, "file", "not a yearly rate"),
        ("EventId,Rate,Loss,SD,Exposure\n1,0.1,50,5,40\n", {}, "file", "above its exposure"),
        ("EventId,Rate,Loss,CV\n1,0.1,50,0.5\n", {}, "sd_column", "'CV'"),
        ("EventId,PerspCode,Rate,Loss\n1,GU,0.1,5\n1,GR,0.1,4\n", {}, "ignore_columns", "'PerspCode'"),
        ("Rate,Loss\n0.1,5\n0.2,5\n0.4,5\n0.7,15\n", {}, "file", "sum of the others"),
        ("Year,EventId,Rate,Loss\n1992,1,0.1,5\n", {"periods": 10}, "ignore_columns", "rate_column"),
        ("EventId,Rate,Loss\n1,0.1,5\n", {"periods": 10}, "periods", "period table"),
        ("EventId,Rate,Loss\n1,0.1,5\n", {"zone": "mars"}, "zone", "us_hurricane"),
        ("Year,EventId,Loss\n1,1,5\n", {"periods": 10, "zone": "us_hurricane"}, "zone", "event table"),
    ],
)
def test_refusals(api, text, settings, field, words):
    assert words in refused(api, text, field, **settings)


def test_sds_and_exposures_are_in_the_unit_of_the_losses(api):
    table = upload(api, "EventId,Rate,Loss (USD millions),SD,Exposure\n1,0.8,30,20,100\n")
    assert agrees(risks(api, table, [6e7])[0], -math.expm1(-0.8 * stats.beta(1.275, 2.975).sf(0.6)))
