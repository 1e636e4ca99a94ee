"""Synthetic period loss tables, small enough to work out by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import ProblemError
from app.ingest import loss_tables
from app.schemas.loss_tables import LossTableFileSettings
from tests.support.api import refusal

PLAIN = "year,event,peril,loss\n3,7,Wind,10\n1,7,Wind,20\n3,8,Quake,40\n3,7,Flood,5\n4,9,Wind,0\n"
SUMMARIES = "Period,EventId,SummaryId,SampleId,Loss\n1,1,1,1,10\n1,1,2,1,30\n1,1,1,2,500\n"


def read(content, **settings):
    reading, columns = loss_tables.from_file(content.encode(), LossTableFileSettings(**settings))
    return reading, {name: column.tolist() for name, column in columns.items()}


def weighted(*pairs):
    return "Period,PeriodWeight,EventId,Loss\n" + "".join(f"{period},{weight},1,100\n" for period, weight in pairs)


def codes(reading):
    return [warning.code for warning in reading.warnings]


def test_rows_are_stored_by_period_with_an_events_perils_together():
    reading, columns = read(PLAIN, periods=5)
    assert np.isnan(columns.pop("day")).all()
    assert columns == {
        "period": [0, 2, 2, 2],
        "event": [0, 1, 1, 2],
        "peril": [2, 2, 0, 1],
        "loss": [20, 10, 5, 40],
        "weight": [0.2] * 5,
    }
    assert (reading.perils, reading.average_annual_loss) == ({"Flood": 1, "Quake": 1, "Wind": 2}, 15)
    assert (reading.dated, reading.event_count, reading.skipped_counts) == (False, 3, {"no_loss": 1})


def test_json_gives_the_reading_of_the_file(api):
    cells = [line.split(",") for line in PLAIN.splitlines()[1:]]
    rows = [
        {"period": int(year), "event": event, "peril": peril, "loss": int(loss)} for year, event, peril, loss in cells
    ]
    sent = api.create("loss-tables", json={"rows": rows, "periods": 5, "currency": "USD"})
    filed = api.create("loss-tables", files={"file": PLAIN}, params={"periods": 5, "currency": "USD"})
    for name in ("periods", "perils", "average_annual_loss", "event_count", "dated", "currency", "skipped_counts"):
        assert sent[name] == filed[name]
    assert api.http.get(f"/v1/loss-tables/{sent['id']}").json() == sent
    assert api.http.get("/v1/loss-tables", params={"limit": 2}).json()["items"] == [filed, sent]
    partly = [rows[0] | {"weight": 0.2}, *rows[1:]]
    refusal(api.http.post("/v1/loss-tables", json={"rows": partly, "periods": 5}), "rows.1.weight")


@pytest.mark.parametrize(
    "content",
    [
        "year,event,month,day,loss\n1,1,12,31,1\n1,2,1,1,2\n1,3,2,1,3\n",
        "year,event,date,loss\n1,1,0001-12-31,1\n1,2,0001-01-01,2\n1,3,0001-02-01,3\n",
    ],
)
def test_an_event_falls_at_the_middle_of_its_day(content):
    reading, columns = read(content, periods=1)
    assert (reading.dated, columns["loss"]) == (True, [2, 3, 1])
    assert columns["day"] == pytest.approx([0.5 / 365.25, 31.5 / 365.25, 1 - 0.5 / 365.25])


def test_the_last_days_of_february_and_of_a_leap_year_stay_within_them():
    assert 59 < read("year,event,month,day,loss\n1,1,2,29,1\n", periods=1)[1]["day"][0] * 365.25 < 59.25
    assert 365 < read("year,event,day,loss\n1,1,366,1\n", periods=1)[1]["day"][0] * 365.25 < 365.25


def test_an_event_that_recurs_is_two_occurrences_but_its_later_peril_is_not():
    content = "year,event,peril,day,loss\n1,A,Wind,10,1\n1,A,Wind,200,2\n1,B,Flood,102,3\n1,B,Wind,100,4\n"
    _, columns = read(content, periods=1)
    assert (columns["loss"], columns["event"]) == ([1, 3, 4, 2], [0, 1, 1, 2])
    assert columns["day"][1] == columns["day"][2] == pytest.approx(99.5 / 365.25)


def test_summaries_are_chosen_or_added_but_samples_only_chosen():
    assert read(SUMMARIES, periods=1, sample_id=1, summary_id=2)[0].average_annual_loss == 30
    reading, _ = read(SUMMARIES, periods=1, sample_id=1, summary_id="all")
    assert (reading.average_annual_loss, reading.event_count, reading.warnings) == (40, 1, [])
    assert reading.skipped_counts == {"other_sample": 1}


@pytest.mark.parametrize(
    ("content", "settings", "weights"),
    [
        (weighted((1, "0.333333"), (2, "0.333333")), {}, [1 / 3] * 3),
        (weighted((1, "25%"), (3, "25%")), {}, [0.25] * 4),
        (weighted((1, 0.5), (2, 0.2), (3, 0.3)), {}, [0.5, 0.2, 0.3]),
        (weighted((2, 0.1), (4, 0.3)), {"periods": 4}, [0.3, 0.1, 0.3, 0.3]),
        (weighted((0, 0.25), (3, 0.25)), {}, [0.25] * 4),
        (weighted((2001, 0.25), (2003, 0.25)), {}, [0.25] * 4),
        (weighted((1, "0.000033")), {"periods": 30_000}, [1 / 30_000] * 30_000),
    ],
)
def test_weights(content, settings, weights):
    reading, columns = read(content, **settings)
    np.testing.assert_allclose(columns["weight"], weights, rtol=1e-14)
    assert reading.average_annual_loss == pytest.approx(100 * sum(weights[period] for period in columns["period"]))


@pytest.mark.parametrize(
    ("content", "settings", "code"),
    [
        (weighted((1, "0.000100"), (9990, "0.000100")), {}, "inferred_periods"),
        ("year,loss\n1,5\n", {"periods": 2}, "no_event_column"),
        ("year,event,region,loss\n1,1,N,5\n1,1,S,5\n", {"periods": 2, "ignore_columns": "region"}, "repeated_events"),
        ("year,event,loss\n" + "".join(f"{n},1,5\n" for n in range(1, 30)), {"periods": 300}, "quiet_periods"),
    ],
)
def test_doubts_draw_a_warning(content, settings, code):
    assert codes(read(content, **settings)[0]) == [code]


@pytest.mark.parametrize(
    ("content", "settings", "cause"),
    [
        (PLAIN, {}, "Set periods"),
        (PLAIN, {"periods": 3}, "more than 3 periods"),
        (PLAIN, {"periods": 5, "sample_id": 1}, "no column of sample"),
        (PLAIN.replace(",40", ","), {"periods": 5}, "Row 4 has no loss"),
        (PLAIN.replace(",40", ",-40"), {"periods": 5}, "Line 4.*not a loss"),
        (PLAIN.replace("3,8", ",8"), {"periods": 5}, "Line 4.*period"),
        (PLAIN.replace("3,8", "3.5,8"), {"periods": 5}, "Line 4.*period"),
        (PLAIN.replace(",8,", ",1.23457E+11,"), {"periods": 5}, "rounded"),
        (SUMMARIES, {"periods": 1}, "Set sample_id to one of 1, 2"),
        (SUMMARIES, {"periods": 1, "sample_id": 3}, "no sample 3"),
        (SUMMARIES, {"periods": 1, "sample_id": 1}, "Set summary_id"),
        ("period,event,sidx,loss\n1,1,-2,5\n", {"periods": 1}, "statistic"),
        ("type,period_no,event_id,loss\n1,1,1,5\n2,1,1,6\n", {"periods": 1}, "Set sample_id"),
        ("period,event,GrossLoss,NetLoss\n1,1,5,4\n", {"periods": 1}, "Set loss_column"),
        ("period,year,event,loss\n1,1,1,5\n1,2,2,5\n", {"periods": 1}, "must be one year"),
        ("year,event,month,day,loss\n1,1,4,31,5\n", {"periods": 1}, "no day 31"),
        ("year,event,month,loss\n1,1,4,5\n1,2,,5\n", {"periods": 1}, "Row 3 has no date"),
        ("Name,Loss\nStorm,5\n", {"periods": 1}, "period or year"),
        (weighted((1, "0.000033")), {}, "Set periods"),
        (weighted((1, 0.1), (2, 0.3)), {}, "Set periods"),
        (weighted((1, 0.001)), {"periods": 10_000}, "not 1 in 10,000"),
        (weighted((1, 0.1), (1, 0.2)), {"periods": 2}, "two weights"),
        (weighted((1, 0.7), (2, 0.6)), {"periods": 3}, "add up to 1.3"),
        (weighted((1, 0.1), (2, 0.6)), {"periods": 2}, "add up to 0.7"),
    ],
)
def test_refusals_name_the_cause(content, settings, cause):
    with pytest.raises(ProblemError, match=cause):
        read(content, **settings)


@given(
    st.lists(st.tuples(st.integers(1, 6), st.integers(1, 3), st.sampled_from("ABC"), st.integers(1, 10**9)), min_size=1)
)
def test_each_occurrence_has_the_sum_of_its_rows(rows):
    expected = {}
    for period, event, _, loss in rows:
        expected[period, event] = expected.get((period, event), 0) + loss
    content = "year,event,peril,loss\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    _, columns = read(content, periods=6)
    assert columns["period"] == sorted(columns["period"])
    periods = dict(zip(columns["event"], columns["period"], strict=True))
    found = [(periods[event] + 1, loss) for event, loss in enumerate(np.bincount(columns["event"], columns["loss"]))]
    assert sorted(found) == sorted((period, loss) for (period, _), loss in expected.items())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("year,event,Quantile,loss\n1,1,0.5,5\n1,1,0.9,8\n", "'Quantile'. Quantiles are not occurrences"),
        ("year,event,perspective,loss\n1,1,gross,8\n1,1,net,5\n", "differ in 'perspective'"),
        ("year,event,rate,loss\n1,1,0.01,8\n2,2,0.03,5\n", "'rate' gives each row a rate"),
    ],
)
def test_a_column_that_would_change_the_meaning_is_named(api, content, cause):
    reply = api.http.post("/v1/loss-tables", content=content, params={"periods": 5})
    assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
