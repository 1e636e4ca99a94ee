"""From a spreadsheet of positions to a marked book."""

import csv
import io
import math
from datetime import date

import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests.support.api import codes, pricing_request, refusal
from tests.support.circulars import circular

SETTING = {"valuation_date": "2026-12-15", "initial_rate": 0.036}
HEADER = (
    "Name,Face value,Start date,Maturity date,Spread,Expected loss,Attachment probability,Exhaustion probability,"
    "Perils,Clean price\n"
)
GULF = "Gulf,5000000,2026-06-01,2029-06-07,7.5%,2.1%,2.8%,1.6%,US hurricane 80%; US earthquake 20%,103.2\n"


def upload(api, content, **settings):
    return api.create("positions", content=content, params=settings)


def mark(api, content, **request):
    return api.run("portfolios", {"positions_id": upload(api, content)["id"]} | SETTING | request)


def all_or_nothing(bonds, zone="us_earthquake"):
    """Bonds of a face value and a probability."""
    return HEADER + "".join(
        f"B{n},{face},2026-12-15,2029-12-15,0.1,{p},{p},{p},{zone},\n" for n, (face, p) in enumerate(bonds)
    )


def test_a_position_has_the_figures_of_its_own_pricing(api):
    profile = {"expected_loss": 0.021, "attachment_probability": 0.028, "exhaustion_probability": 0.016}
    sheet = {"face_value": 5e6, "start_date": "2026-06-01", "maturity_date": "2029-06-07", "coupon": {"spread": 0.075}}
    sheet["risk_profile"] = profile | {"perils": {"us_hurricane": 0.8, "us_earthquake": 0.2}}
    alone = api.run(
        "pricings", SETTING | {"term_sheet": sheet, "calibration": {"type": "price", "clean_price": 5.16e6}}
    )["result"]
    job = mark(api, HEADER + GULF)
    (found,), names = job["result"]["positions"], ("price", "discount_margin", "seasonal_spread", "full_year_multiple")
    assert [found[name] for name in names] == pytest.approx([alone[name] for name in names], rel=1e-12)
    assert found["market_gap"] == pytest.approx(alone["seasonal_spread"] - alone["market"]["spread"])
    assert (found["clean_price_per_100"], job["request"]["horizon_years"]) == (pytest.approx(103.2), 1)
    assert api.run("portfolios", job["request"])["result"] == job["result"]


@pytest.mark.parametrize(
    "content",
    [
        "Bond;Nominal (USD m);Inception;Maturity;Coupon (bp);EL %;PA %;PE %;Zones;Mid\n"
        "Gulf;5,0;1 Jun 26;7 Jun 29;750;2,1;2,8;1,6;US wind 0,8 + US quake 0,2;103,2\n",
        "Fund X, December\n\nSecurity,Notional,Start,Maturity,Spread,EL,Attachment,Exhaustion,Peril,Price\n"
        'Gulf,"$5,000,000",1-Jun-2026,"June 7, 2029",7.5,2.1,2.8,1.6,"us_hurricane=80, us_earthquake=20",103.2\n'
        'Total,"$5,000,000",,,,,,,,\n',
        HEADER + "Gulf,5m,46174,47276,0.075,0.021,0.028,0.016,"
        "U.S. named storm (80%) & California earthquake (20%),103.2%\n",
    ],
)
def test_spreadsheets_as_people_keep_them(api, content):
    (expected,), (found,) = (upload(api, each)["positions"] for each in (HEADER + GULF, content))
    assert found | {"row": 2} == expected


def test_one_column_of_dates_settles_the_order_of_all(api):
    rows = GULF.replace("2026-06-01,2029-06-07", "01/06/2026,{}/06/2029")
    assert upload(api, HEADER + rows.format(27))["positions"][0]["term_sheet"]["start_date"] == "2026-06-01"
    refusal(api.http.post("/v1/positions", content=HEADER + rows.format("07")), "date_order")


@pytest.mark.parametrize(
    ("content", "field"),
    [
        (HEADER + GULF.replace("103.2", "1.032"), "price_unit"),
        (HEADER + GULF.replace("2.1%,2.8%,1.6%", "0.5,0.7,0.4"), "probability_unit"),
        (HEADER.replace("Face value", "Holding") + GULF, "columns"),
        (HEADER.replace("Clean price", "Mid,Mark") + GULF.replace("103.2", "103.2,103"), "columns"),
        (HEADER + GULF.replace("5000000", "lots"), "file"),
    ],
)
def test_what_could_mean_two_things_is_asked(api, content, field):
    refusal(api.http.post("/v1/positions", content=content), field)


def test_a_bad_row_is_named_and_fails_no_other(api):
    faults = {
        ("5000000", "-5000000"): "Face value: '-5000000' is not above 0",
        ("2029-06-07", "2029-02-30"): "Maturity date: '2029-02-30' is not a date",
        ("7.5%", "tbc"): "Spread is empty",
        ("US hurricane", "Meteor"): "'Meteor' is no zone",
        ("103.2", "par"): "Clean price: 'par' is not a number",
        ("2.8%", "280%"): "Attachment probability: Give a decimal",
        ("2.8%", "1.9%"): "cannot be below the expected_loss",
        ("2029-06-07", "2026-12-01"): "matured on 2026-12-01",
    }
    job = mark(api, HEADER + GULF + "".join(GULF.replace(*change) for change in faults))
    result = job["result"]
    assert [each["row"] for each in result["unpriced"]] == list(range(3, 11))
    assert all(cause in each["detail"] for each, cause in zip(result["unpriced"], faults.values(), strict=True))
    assert (result["face_value"], codes(job)[0]) == (5e6, "positions_not_priced")


def test_the_tail_at_overlaps_of_0_and_1(api):
    bonds = [(100, 0.06)] * 10 + [(100, 0.02)] * 10
    (tail,) = mark(api, all_or_nothing(bonds), levels=[0.95])["result"]["tails"]
    law = np.convolve(*(stats.binom.pmf(range(11), 10, p) for p in (0.06, 0.02)))
    at_risk = np.searchsorted(law.cumsum(), 0.95)
    apart = 100 * (at_risk + law @ np.maximum(np.arange(21) - at_risk, 0) / 0.05)
    for found, expected in ((tail["at_no_overlap"], (100 * at_risk, apart)), (tail["at_full_overlap"], (1000, 1400))):
        assert found["value_at_risk"] == expected[0]
        assert found["tail_value_at_risk"] == pytest.approx(expected[1], abs=3.5 * found["tail_value_at_risk_error"])


def test_selling_or_buying_one_position_changes_the_tail_as_the_closed_form_does(api):
    """At full overlap, the book loses the bonds whose probabilities the year's largest event has passed."""
    content = all_or_nothing([(100, 0.08), (50, 0.03), (20, 0.01), (70, 0.06)]).splitlines()
    content = "\n".join(
        f"{line},{mark}" for line, mark in zip(content, ("Candidate", "no", "no", "no", "yes"), strict=True)
    )
    result = mark(api, content, levels=[0.95], overlap=1)["result"]
    (tail,) = result["tails"]
    assert (result["face_value"], tail["value_at_risk_changes"]) == (170, [-100, 0, 0, 70])
    errors = 3.5 * np.array(tail["tail_value_at_risk_change_errors"]) + 1e-9
    assert np.all(np.abs(np.array(tail["tail_value_at_risk_changes"]) - [-100, -30, -4, 70]) < errors)
    assert tail["tail_value_at_risk_contributions"][3] == 0
    curve = {point["probability"]: point["loss"] for point in result["loss_curve"]}
    assert [curve[p] for p in (0.1, 0.05, 0.02, 0.005)] == [0, 100, 150, 170]


def test_selling_a_modelled_position_gives_the_tail_of_the_book_without_it(api):
    layers = [{"threshold": 5e8 * n, "exhaustion": 2e9 * n, "face_value": 10 * n} for n in (1, 2, 3)]
    positions = [{"term_sheet": pricing_request(terms)["term_sheet"]} for terms in layers]
    whole, less = (api.run("portfolios", {"positions": own} | SETTING)["result"] for own in (positions, positions[:2]))
    for before, after in zip(whole["tails"], less["tails"], strict=True):
        for name in ("value_at_risk", "tail_value_at_risk"):
            assert before[name] + before[f"{name}_changes"][2] == pytest.approx(after[name], rel=1e-9)


def test_what_an_event_in_each_zone_costs(api):
    """With these figures the curve is a straight line, from 3% at no loss to 0.5% at all."""
    line = "A,1000,2026-06-01,{},0.08,0.0175,0.03,0.005,{},\n"
    content = HEADER + line.format("2029-06-01", "us_earthquake") + line.format("2027-03-01", "us_hurricane")
    quakes, storms = mark(api, content)["result"]["zones"]
    assert [event["loss"] for event in quakes["events"]] == pytest.approx([400, 800, 1000], rel=1e-5)
    assert (quakes["zone"], quakes["face_value"]) == ("us_earthquake", 1000)
    assert [storms["expected_loss"], *(event["loss"] for event in storms["events"])] == [0] * 4


def test_a_bond_on_two_zones_is_wholly_exposed_to_each(api):
    line = "A,1000,2026-06-01,2029-06-01,0.08,0.0175,0.03,0.005,us_earthquake 75%; japan_earthquake 25%,\n"
    zones = mark(api, HEADER + line)["result"]["zones"]
    assert [(zone["face_value"], zone["exposed_face_value"]) for zone in zones] == [(750, 1000), (250, 1000)]


def test_each_position_has_its_own_losses_and_calibration(api):
    terms = {
        "trigger": "per_occurrence",
        "threshold": 1e9,
        "exhaustion": 3e9,
        "start_date": "2026-06-01",
        "coupon": {"spread": 0.1},
    }
    own = {"term_sheet": pricing_request(terms)["term_sheet"]}
    storm = {"date": "2026-09-01", "loss": 1.5e9, "peril": "Flood", "range": {"low": 1.2e9, "high": 2e9}}
    positions = [
        own,
        own | {"losses_to_date": [storm], "calibration": {"type": "market"}},
        own | {"calibration": {"type": "wang"}},
    ]
    book = api.run("portfolios", {"positions": positions, "horizon_years": 1} | SETTING)["result"]["positions"]
    assert [each["price"] for each in book] == pytest.approx(
        [api.run("pricings", each | SETTING)["result"]["price"] for each in positions]
    )


def test_results_keep_a_users_text_as_text(api):
    names = ["=1+1", "@SUM(A1)", "007", "https://example.org"]
    job = mark(api, HEADER + "".join(GULF.replace("Gulf", name) for name in names) + GULF.replace("103.2", "par"))
    rows = list(csv.DictReader(api.http.get(f"/v1/portfolios/{job['id']}/positions.csv").text.splitlines()))
    assert [row["name"] for row in rows[:4]] == ["'=1+1", "'@SUM(A1)", "007", "https://example.org"]
    assert (rows[4]["status"], float(rows[0]["value"])) == ("not priced", job["result"]["positions"][0]["price"])
    workbook = openpyxl.load_workbook(io.BytesIO(api.http.get(f"/v1/portfolios/{job['id']}/book.xlsx").content))
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in workbook["Positions"]["A"][1:5]] == [
        (name, "s", None) for name in names
    ]
    assert dict(workbook["Book"].values)["value"] == pytest.approx(job["result"]["value"]["price"])


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_is_marked_as_it_is(api, kind):
    stored = upload(api, api.http.get(f"/v1/positions/template.{kind}").content)
    result = api.run("portfolios", {"positions_id": stored["id"]})["result"]
    assert (stored["warnings"], result["unpriced"], result["face_value"]) == ([], [], 38e6)


def test_a_workbook_in_percent_format(api):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(HEADER.strip().replace("Spread", "Spread (%)").replace("loss", "loss (%)").split(","))
    workbook.active.append(
        ["Gulf", 5e6, date(2026, 6, 1), date(2029, 6, 7), 0.075, 0.021, 0.028, 0.016, GULF.split(",")[8], 103.2]
    )
    for column in "EFGH":
        workbook.active[f"{column}2"].number_format = "0.00%"
    workbook.save(content)
    assert upload(api, content.getvalue())["positions"] == upload(api, HEADER + GULF)["positions"]


def test_the_prices_ahead_are_those_of_pricings_on_those_days(api):
    request = circular(valuation_date="2026-03-10", calibration={"type": "price", "clean_price": 98}, prices_ahead=True)
    result = api.run("pricings", request)["result"]
    ahead = {each["valuation_date"]: each["clean_price"] for each in result["prices_ahead"]}
    market = {"type": "market", "spread": result["seasonal_spread"], "floor": result["market"]["floor"]}
    assert (ahead["2026-03-10"], max(ahead)) == (pytest.approx(98), "2028-12-01")
    for day in ("2026-06-01", "2026-12-01", "2028-08-01"):
        later = api.run("pricings", circular(valuation_date=day, calibration=market))["result"]
        assert ahead[day] == pytest.approx(later["clean_price"])
    refusal(api.http.post("/v1/pricings", json=pricing_request(prices_ahead=True)), "prices_ahead")


def test_a_modelled_bonds_prices_ahead_are_those_of_the_profile_that_it_is(api):
    """One event of 4% a year, in the hurricane season, takes the whole principal."""
    table = api.http.post(
        "/v1/loss-tables?zone=us_hurricane", content="event,rate,mean,peril\n1,0.04,100,Wind\n"
    ).json()
    chance, market = 1 - math.exp(-0.04), {"type": "market", "spread": 0.08, "floor": 0.02}
    shared = {
        "valuation_date": "2026-03-10",
        "calibration": market,
        "prices_ahead": True,
        "initial_rate": 0.03,
        "discount_curve": [{"maturity_years": 1, "rate": 0.03}],
    }
    sheet = {"face_value": 100, "maturity_years": 1, "coupon": {"spread": 0.08, "floating": False}}
    layer = {"perils": ["Wind"], "threshold": 50, "recovery_fraction": 0, "trigger": "per_occurrence"}
    figures = dict.fromkeys(("expected_loss", "attachment_probability", "exhaustion_probability"), chance)
    modelled, profile = (
        [each["clean_price"] for each in api.run("pricings", shared | own)["result"]["prices_ahead"]]
        for own in (
            {"term_sheet": sheet | layer, "loss_table_id": table["id"]},
            {"term_sheet": sheet | {"risk_profile": figures | {"perils": {"us_hurricane": 1}}}},
        )
    )
    assert max(profile) - min(profile) > 3
    assert modelled == pytest.approx(profile, abs=0.4)  # three standard errors


def test_the_market_curve_is_what_pricings_get(api):
    point = api.http.get("/v1/market-curve?peril_group=us_wind&valuation_date=2026-01-01").json()["points"][20]
    profile = {"expected_loss": point["expected_loss"], "attachment_probability": None, "exhaustion_probability": None}
    market = api.run("pricings", circular(profile, calibration={"type": "market", "peril_group": "us_wind"}))["result"][
        "market"
    ]
    assert [point["spread"], *point["spread_interval"]] == pytest.approx([market["spread"], *market["spread_interval"]])
    refusal(api.http.get("/v1/market-curve?peril_group=mars"), "peril_group")
