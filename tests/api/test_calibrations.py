import pytest

from tests.support.api import codes, pricing_request


def layer(low, perils=("Flood", "Wildfire"), years=2):
    terms = {"perils": perils, "threshold": low * 1e9, "exhaustion": (low + 1) * 1e9, "maturity_years": years}
    return pricing_request(terms | {"recovery_fraction": 0, "coupon": {"spread": 0.06}})["term_sheet"]


def quoted(api, terms, quotes, status="succeeded"):
    calibration = {"type": "quotes", "quotes": [{"term_sheet": sheet, "price": price} for sheet, price in quotes]}
    return api.price(terms, status, calibration=calibration, simulation={"scenarios": 32_768})


@pytest.fixture(scope="module")
def quotes(api):
    sheets = [layer(1), layer(4), layer(1, ["Hailstorm"], 3)]
    return [(sheet, round(api.price(sheet, calibration={"rate": 0.04})["result"]["price"], 2)) for sheet in sheets]


def test_each_quoted_bond_reprices(api, quotes):
    for sheet, price in quotes:
        result = quoted(api, sheet, quotes)["result"]
        assert result["price"] == pytest.approx(price, abs=1e-6)
        assert result["calibration"]["repriced_quotes"] == pytest.approx([price for _, price in quotes], abs=1e-6)


def test_a_layer_between_two_quotes_is_priced_between_them(api, quotes):
    job = quoted(api, layer(2), quotes)
    assert quotes[0][1] < job["result"]["price"] < min(quotes[1][1], job["result"]["physical"]["price"])
    assert "weak_calibration" not in codes(job)
    assert quoted(api, layer(2), quotes * 2)["result"]["price"] == pytest.approx(job["result"]["price"], abs=1e-6)
    assert api.run("pricings", job["request"])["result"] == job["result"]


def test_a_quote_on_an_unrelated_peril_draws_a_warning(api, quotes):
    assert "weak_calibration" in codes(quoted(api, layer(2), quotes[2:]))


@pytest.mark.parametrize("low", [1, 2], ids=["one bond at two prices", "a safer layer for less"])
def test_contradictory_quotes_are_named(api, quotes, low):
    error = quoted(api, layer(3), [quotes[2], quotes[0], (layer(low), quotes[0][1] - 3)], "failed")["error"]
    assert error["code"] == "calibration_infeasible"
    assert [f"calibration.quotes.{n} " in error["detail"] for n in range(3)] == [False, True, True]


def test_a_quote_above_the_riskless_price_is_out_of_reach(api, quotes):
    detail = quoted(api, layer(3), [quotes[0], (layer(5), 150)], "failed")["error"]["detail"]
    assert detail.startswith("calibration.quotes.1 ")


def test_lanes_premium_follows_from_the_reported_risk(api):
    result = api.price(layer(3), calibration={"type": "lane"})["result"]
    risk = result["risk"]
    expected = 0.5551 * risk["annual_trigger_probability"] ** 0.4946 * risk["conditional_expected_loss"] ** 0.5741
    assert result["risk_premium"] == pytest.approx(expected)


def test_wangs_one_factor_form_survives_posting_the_request_again(api):
    two, one = (api.price(calibration={"type": "wang"} | extra) for extra in ({}, {"k": None}))
    assert two["request"]["calibration"] == {
        "type": "wang",
        "rate": None,
        "lambda": 0.453,
        "k": 5,
        "pin_discount": True,
    }
    assert two["result"]["price"] < one["result"]["price"] == api.run("pricings", one["request"])["result"]["price"]
