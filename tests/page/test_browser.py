"""The page in real Chromium, against a real server."""

import io
import json
import subprocess

import openpyxl
import pytest
from playwright.sync_api import expect

from app.engine.profiles.zones import SEASONS
from tests.support import servers, small
from tests.support.circulars import circular

MARKUP = "<b>Hail</b> & O'Neil <img src=x>"
CATALOG = "date,peril,loss\n" + "".join(
    f"{2000 + n // 3}-{1 + n * 5 % 12:02}-15,{MARKUP if n % 2 else 'Flood'},{1e7 * 1.07 ** (n * 17 % 60):.0f}\n"
    for n in range(60)
)
RATES = "date,rate\n" + "".join(
    f"{2015 + n // 12}-{1 + n % 12:02}-01,{0.5 + n * 7 % 11 / 100 + abs(n - 50) / 200:.3f}\n" for n in range(96)
)
NOT_CONVERGED = "The fits did not converge. Do not rely on these figures."
MODELS = ["values", "maturities", "rate-fan", "clusters", "seasons", "traces"]
CHARTS = ["ahead", "exceedance", "market", *MODELS]
LOSSES = "?start=losses"
BOOK = """Name,Face value,Start date,Maturity date,Spread,Expected loss,Attachment probability,Exhaustion probability,Perils,Clean price
=Gulf <b>Re</b>,"5,000,000",2026-01-01,2029-01-01,7.5%,2%,2%,2%,US hurricane,103.25
Quake Re,"3,000,000",2026-01-01,2028-01-01,4%,1.5%,1.5%,1.5%,US earthquake,99.5
Typo Re,"1,000,000",2026-01-01,2028-01-01,4%,1.5%,1.5%,1.5%,US earthquake,par
"""  # noqa: E501


def load(page, button, name, text):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).press("Enter")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def field(page, label):
    return page.locator("#terms").get_by_label(label, exact=True).locator("visible=true")


def drawn_charts(page):
    page.wait_for_selector("#charts:has(figure):not(:has([aria-busy=true])), #problem:not(:empty)")
    assert page.locator(".problem:visible").all_inner_texts() in ([], [NOT_CONVERGED])
    return page.locator("figure:has(.trace, .hm)").evaluate_all("figures => figures.map(figure => figure.id)")


def on_screen(page, service):
    return service.get(f"/v1/pricings/{page.url.partition('?pricing=')[2]}").json()


def test_from_upload_to_price_and_charts(visit, service):
    with visit(LOSSES) as page:
        expect(page.locator("#catalog option")).not_to_have_count(0)
        load(page, "Load a catalog", "<i>losses.csv", CATALOG)
        expect(page.locator("#reading")).to_contain_text(f"{MARKUP} (30)")
        assert "<i>losses.csv" not in service.get("/v1/catalogs").text
        expect(page.get_by_role("button", name="Use this file")).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.locator("#catalog option:checked")).to_have_text("<i>losses.csv")
        load(page, "Load a rate file", "rates.csv", RATES.replace("rate", "rate (%)"))
        page.get_by_role("button", name="Use this file").click()
        expect(page.locator("#rates option:checked")).to_have_text("rates.csv")

        page.locator("#perils input:not(:checked)").press("Space")
        field(page, "Spread (% a year)").press("Enter")
        assert drawn_charts(page) == CHARTS
        job = on_screen(page, service)
        sheet, result = job["request"]["term_sheet"], job["result"]
        assert set(sheet["perils"]) == {"Flood", MARKUP}
        assert 0.01 < result["risk"]["full_year"]["expected_loss"] < 0.03  # a usual layer, with nothing typed
        expect(page.locator("#price")).to_have_text(f"{result['price']:.2f}")
        expect(page.locator(".headline")).to_contain_text("{:.2f} to {:.2f}".format(*result["credible_interval"]))
        expect(page.locator("#figures .warnings")).to_contain_text("“Short rate”")
        expect(page.locator("#figures .warnings li")).to_have_count(len(job["warnings"]))

        expect(page.locator("#seasons .legend")).to_contain_text(MARKUP)
        expect(page.locator("main").locator("b, i, img")).to_have_count(0)
        for option in page.locator("#traces option").all():
            page.locator("#traces select").select_option(option.get_attribute("value"))
            assert drawn_charts(page) == CHARTS

        command = page.locator("#command pre").inner_text()
        key = service.headers["Authorization"].split()[1]
        assert key not in command
        again = subprocess.check_output(command, shell=True, env=servers.environment({"CATBOND_API_KEY": key}))
        assert json.loads(again)["result"]["price"] == result["price"]

        page.go_back()
        expect(page.locator("#welcome")).to_be_visible()
        page.locator(f"#history a[href$='{job['id']}']").press("Enter")
        assert drawn_charts(page) == CHARTS
        assert len(service.get("/v1/price-grids").json()["items"]) == 2  # the layer's and the maturities'
        expect(page.locator("#history li")).to_have_count(1)

        page.get_by_role("button", name="Price the grid").click()
        expect(page.locator("#grid tbody tr")).to_have_count(9)


def test_from_a_spreadsheet_to_a_marked_book_and_its_download(visit, service):
    with visit(width=390) as page:
        page.get_by_role("link", name="A book", exact=True).click()
        load(page, "Load a spreadsheet", "book.csv", BOOK)
        expect(page.locator("#reading")).to_contain_text("Typo Re")
        page.get_by_role("button", name="Use this file").click()
        expect(page.locator("#positions option:checked")).to_have_text("book.csv")
        field(page, "Valuation date").fill("2027-01-01")  # a payment day, so nothing has accrued
        page.get_by_role("button", name="Mark the book").click()

        expect(page.locator("#price")).to_have_text("8.148m")  # 5m at 103.25 and 3m at 99.5
        expect(page.locator("#figures .problem")).to_contain_text("Typo Re, line 4")
        expect(page.locator("#marks tbody th")).to_have_text(["=Gulf <b>Re</b>", "Quake Re"])
        page.wait_for_selector("#charts:has(.trace):not(:has([aria-busy=true]))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        with page.expect_download() as download:
            page.get_by_role("button", name="Download Excel").click()
        header, *rows = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))["Positions"].values
        marks = {row[header.index("name")]: row[header.index("clean_price_per_100")] for row in rows}
        assert marks == {"=Gulf <b>Re</b>": pytest.approx(103.25), "Quake Re": pytest.approx(99.5), "Typo Re": None}


def test_a_circular_at_par_on_its_first_day_has_its_spread_as_its_margin(visit):
    with visit() as page:
        page.get_by_text("Dates and amounts").click()
        for label, text in {
            "First day at risk": "2027-01-01",
            "Maturity date": "2030-01-01",
            "Valuation date": "2027-01-01",
            "Spread (% a year)": "6",
            "Annual expected loss (%)": "2",
            "Clean price (per 100)": "100",
        }.items():
            field(page, label).fill(text)
        page.keyboard.press("Enter")
        assert drawn_charts(page) == ["ahead", "market", "values"]
        expect(page.locator(".headline strong")).to_have_text(["100.00", "600 bp", "2.00%", "3.00×"])  # noqa: RUF001


def test_an_address_restores_the_whole_request_on_a_narrow_screen(visit, service):
    sheet = {
        "perils": ["Flood"],
        "threshold": 1e9,
        "exhaustion": 2.25e9,
        "trigger": "per_occurrence",
        "face_value": 250e6,
        "maturity_years": 3,
        "recovery_fraction": 0.07,
        "start_date": "2025-01-01",
        "coupon": {"spread": 0.0575, "frequency": 2},
        "event_deductible": {"amount": 5e7, "type": "ordinary"},
    }
    request = {
        "term_sheet": sheet,
        "loss_model_id": service.post("/v1/loss-models", json=small.fit()).json()["id"],
        "rate_model_id": service.post("/v1/rate-models", json=small.fit()).json()["id"],
        "valuation_date": "2026-02-10",
        "losses_to_date": [{"date": "2025-06-01", "loss": 1.2e9}],
        "calibration": {"type": "wang", "k": None},
        "simulation": {"scenarios": 4096, "seed": 7},
    }
    job = service.post("/v1/pricings", json=request).json()
    with visit(f"?pricing={job['id']}", width=360) as page:
        assert drawn_charts(page) == ["exceedance", *MODELS]
        expect(page.get_by_text(NOT_CONVERGED)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.get_by_role("button", name="Price the bond").click()
        page.wait_for_url(lambda url: job["id"] not in url)
        assert on_screen(page, service)["request"] == job["request"]


def test_a_price_from_a_loss_table_has_no_interval_and_no_charts_of_a_loss_model(visit, service):
    rows = "period,peril,loss\n" + "".join(f"{n},Quake,{n * n * 1e5:.0f}\n" for n in range(1, 201))
    reply = service.post("/v1/loss-tables", params={"periods": 200, "name": "Quakes"}, content=rows)
    assert reply.status_code == 201, reply.text
    with visit(LOSSES) as page:
        page.locator("#catalog").select_option(label="Quakes")
        page.get_by_role("button", name="Price the bond").click()
        assert drawn_charts(page) == ["ahead", "market", "values", "maturities", "rate-fan", "traces"]
        expect(page.locator(".headline")).not_to_contain_text("interval")


def test_a_key_is_asked_for_and_mistakes_are_shown_at_their_fields(visit, service):
    with visit(LOSSES, key=None, refusals=(401, 422)) as page:
        for key, message in (("wrong", "needs an API key"), (service.headers["Authorization"][7:], "did not accept")):
            expect(page.locator("#key")).to_contain_text(message)
            page.wait_for_load_state("networkidle")
            page.get_by_label("Key", exact=True).fill(key)
            page.keyboard.press("Enter")
        expect(page.locator("#perils input")).not_to_have_count(0)

        field(page, "Threshold").fill("3bn")
        page.get_by_text("Layer and events").click()
        for label, bad, good, message in (
            ("Maturity (years)", "2,5", "2", "Give a number"),
            ("Maturity (years)", "31", "2", "less than or equal to 30"),
            ("Recovery (%)", "120", "30", "less than 100"),
        ):
            field(page, label).fill(bad)
            page.get_by_role("button", name="Price the bond").click()
            expect(page.locator("#terms-problem")).to_contain_text(f"{label}: ")
            expect(page.locator("#terms-problem")).to_contain_text(message)
            expect(field(page, label)).to_be_focused()
            field(page, label).fill(good)

        load(page, "Load a rate file", "unclear.csv", RATES)
        expect(page.get_by_label("Rate unit")).to_be_focused()
        expect(page.get_by_role("button", name="Use this file")).to_be_disabled()
        page.get_by_label("Rate unit").select_option("percent")
        expect(page.locator("#reading")).to_contain_text("as percent")
        page.get_by_role("button", name="Use this file").click()
        expect(page.locator("#rates option:checked")).to_have_text("unclear.csv")
        assert service.get("/v1/rate-series").json()["items"][0]["rate_unit"] == "percent"


def test_a_late_refusal_of_an_earlier_key_does_not_ask_again(visit, service):
    with visit(key=None, refusals=(401,)) as page:
        held = []
        page.route("**/v1/deals", lambda route: held.append(route), times=1)
        page.evaluate("() => { window.late = import('./static/api.js').then((api) => api.call('deals')); }")
        while not held:
            page.wait_for_timeout(20)
        page.get_by_label("Key", exact=True).fill(service.headers["Authorization"][7:])
        page.keyboard.press("Enter")
        expect(page.locator("#perils input")).not_to_have_count(0)
        held[0].continue_()
        assert "items" in page.evaluate("window.late")
        expect(page.locator("#key")).to_be_hidden()


def test_a_pricing_shows_progress_and_can_be_cancelled(visit, service):
    at_once = {"Prefer": "wait=0"}
    fit = service.post("/v1/loss-models", json={"sampler": {"warmup": 100_000, "chains": 16}}, headers=at_once).json()
    sheet = {"perils": ["Flood"], "threshold": 1e9, "face_value": 100, "maturity_years": 1, "recovery_fraction": 0}
    job = service.post("/v1/pricings", json={"term_sheet": sheet, "loss_model_id": fit["id"]}, headers=at_once).json()
    with visit(f"?pricing={job['id']}") as page:
        expect(page.get_by_role("progressbar", name="Fitting the loss model")).to_be_visible()
        page.get_by_role("button", name="Cancel").press("Enter")
        expect(page.locator("#problem")).to_have_text("This pricing was cancelled.")
        assert on_screen(page, service)["status"] == "cancelled"
    service.post(f"/v1/loss-models/{fit['id']}/cancel")


def test_a_bond_from_its_circular_opens_from_its_address(visit, service):
    request = circular(None, {"name": "Synthetic Gulf"}, valuation_date="2028-12-05")
    job = service.post("/v1/pricings", json=request, headers={"Prefer": "wait=60"}).json()
    with visit() as page:
        page.get_by_role("link", name="Synthetic Gulf").click()
        assert drawn_charts(page) == ["ahead", "market", "values"]
        expect(page.locator("#price")).to_have_text(f"{job['result']['clean_price']:.2f}")
        expect(page.locator(".headline")).to_contain_text("Annual expected loss3.00%")


def test_the_page_has_every_zone_and_every_setting_that_a_refusal_can_ask_for(visit, service):
    with visit() as page:
        offered = page.evaluate("import('./static/upload-fields.js').then((all) => all.UPLOAD_SETTINGS)")
        assert page.evaluate("import('./static/term-fields.js').then((all) => all.ZONES)") == list(SEASONS)
    paths = service.get("/openapi.json").json()["paths"]
    for collection, fields in offered.items():
        asked = {each["name"] for each in paths[f"/v1/{collection}"]["post"]["parameters"] if each["in"] == "query"}
        assert {each["path"] for each in fields} == asked - {"dry_run"}, collection
