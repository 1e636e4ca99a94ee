import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.api.downloads import csv_response

EVENTS = [  # synthetic
    {"date": "2021-01-05", "peril": "Grêle", "loss": 1.125, "name": 'The "big" one, again'},
    {"date": "2019-08-01", "peril": "Flood", "loss": 30.0, "claims": 0, "name": "=1+1"},
    {"date": "2019-12-31", "peril": "Flood", "loss": 0.1 + 0.2, "claims": 12},
]
WINDOW = {"observed_from": "2019-07-01", "observed_to": "2021-01-31", "reporting_threshold": 0}


@pytest.fixture(scope="module")
def address(api):
    return f"/v1/catalogs/{api.create('catalogs', json={'events': EVENTS, **WINDOW})['id']}"


def rows(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=separator))


def test_a_catalogs_events_download_oldest_first_and_load_again(api, address):
    reply = api.http.get(f"{address}/events.csv")
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert rows(reply.content) == [
        ["date", "peril", "loss", "claims", "name"],
        ["2019-08-01", "Flood", "30.0", "0", "'=1+1"],
        ["2019-12-31", "Flood", "0.30000000000000004", "12", ""],
        ["2021-01-05", "Grêle", "1.125", "", 'The "big" one, again'],
    ]
    again = api.create("catalogs", content=reply.content, params=WINDOW)
    assert api.http.get(f"/v1/catalogs/{again['id']}/events.csv").content == reply.content


def test_every_observed_year_is_listed_with_its_share(api, address):
    years = api.http.get(f"{address}/years").json()["years"]
    assert [(year["year"], year["observed_share"], year["count"]) for year in years] == [
        (2019, 184 / 365, 2),
        (2020, 1, 0),
        (2021, 31 / 365, 1),
    ]
    assert years[0]["perils"] == {
        "Flood": {"count": 2, "total_loss": pytest.approx(30.3), "largest_loss": 30},
        "Grêle": {"count": 0, "total_loss": 0, "largest_loss": 0},
    }


@pytest.mark.parametrize("view", ["events.csv", "years"])
def test_only_a_catalog_has_these_views(api, view):
    assert api.http.get(f"/v1/catalogs/example-rates/{view}").status_code == 404


@given(st.text("=+-@\N{FULLWIDTH EQUALS SIGN} \t\r\n\u200b,;|\"'a1", max_size=8), st.sampled_from(",;\t|"))
def test_text_never_starts_a_formula_whatever_the_spreadsheets_separator(text, separator):
    content = csv_response("a.csv", [text, "b"], [["c", text]]).body
    for cell in (cell for row in rows(content, separator) for cell in row):
        assert not re.match("[\\s\u200b]*[=+@\N{FULLWIDTH EQUALS SIGN}-]", cell)
    assert rows(content)[1][1].replace("'", "") == text.replace("'", "")


def test_numbers_stay_numbers_and_a_files_name_cannot_break_its_header():
    reply = csv_response('a"\r\nb é.csv', ["x"] * 6, [[-1.5, np.float64(-2e-9), np.int64(-3), None, np.nan, "-4"]])
    assert rows(reply.body)[1] == ["-1.5", "-2e-09", "-3", "", "", "'-4"]
    assert reply.headers["Content-Disposition"] == 'attachment; filename="a___b__.csv"'
