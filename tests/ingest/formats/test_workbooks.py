"""Synthetic workbooks, written by openpyxl."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from app.errors import ProblemError
from app.ingest import limits, loss_tables
from app.ingest.catalogs import catalog_files
from app.ingest.rates import rate_series
from app.schemas.datasets import CatalogFileSettings, RateFileSettings
from app.schemas.loss_tables import LossTableFileSettings

EVENTS = [["Date", "Peril", "Loss"], [date(2020, 3, 4), "Flood", 1.125], [datetime(2021, 5, 6, 7, 8), "Hail", 980]]


def workbook(change=lambda book: None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(content)
    return content.getvalue()


def read(content, **settings):
    return catalog_files.read(content, CatalogFileSettings(**settings))


def archive(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("change", [lambda book: None, lambda book: setattr(book, "epoch", CALENDAR_MAC_1904)])
def test_a_table_away_from_the_corner_keeps_its_row_numbers(change):
    rows = [[], [], ["In millions"], *EVENTS, [], ["Total", None, 981.125]]
    reading, columns = read(workbook(change, About=[["Made up"]], Events=[[None, *row] for row in rows]))
    assert columns["date"].astype(str).tolist() == ["2020-03-04", "2021-05-06"]
    assert columns["loss"].tolist() == [1_125_000, 980_000_000]
    assert (reading.sheet, reading.header_row, reading.skipped[0].row) == ("Events", 4, 8)
    assert reading.warnings[0].code == "other_sheets"


def test_between_two_sheets_it_asks_unless_one_is_hidden():
    sheets = {"Old": EVENTS[:2], "New": EVENTS}
    for settings in ({}, {"sheet": "Absent"}):
        with pytest.raises(ProblemError, match="Set sheet to one of: 'Old'; 'New'"):
            read(workbook(**sheets), **settings)
    assert read(workbook(**sheets), sheet="old").reading.event_count == 1
    hidden = workbook(lambda book: setattr(book["New"], "sheet_state", "hidden"), **sheets)
    assert read(hidden).reading.sheet == "Old"


def test_a_typed_number_does_not_settle_how_a_text_is_read():
    with pytest.raises(ProblemError, match="Set decimal_mark"):
        read(workbook(A=[*EVENTS, [date(2021, 7, 8), "Hail", 2.5], [date(2021, 7, 9), "Hail", "1,250"]]))


def test_rates_shown_as_percentages_are_not_divided_twice():
    def as_percentages(book):
        for (cell,) in book["A"]["B2:B4"]:
            cell.number_format = "0.00%"

    rows = [["Date", "Rate (%)"], *([date(2020, 1, day), day / 100] for day in (1, 2, 3))]
    with pytest.raises(ProblemError, match="look like decimals"):
        rate_series.read(workbook(as_percentages, A=rows), RateFileSettings())
    assert (
        rate_series.read(workbook(as_percentages, A=rows), RateFileSettings(rate_unit="decimal")).reading.last_rate
        == 0.03
    )
    assert rate_series.read(workbook(A=rows), RateFileSettings()).reading.last_rate == 0.0003


def test_a_loss_table():
    content = workbook(A=[["Year", "Event", "Loss"], [1, 123456789012, 30], [3, 123456789013, 10]])
    assert loss_tables.from_file(content, LossTableFileSettings(periods=4)).reading.average_annual_loss == 10


def test_a_workbook_that_unpacks_past_the_limit_is_refused(api, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    reply = api.http.post("/v1/catalogs", content=archive("xl/worksheets/sheet1.xml", bytes(2**21)))
    assert (reply.status_code, reply.json()["code"]) == (413, "limit_exceeded")
    assert "unpacks to 2 MiB; the limit is 1 MiB" in reply.json()["detail"]


def test_a_stray_cell_in_the_far_corner_does_not_end_the_server(api):
    reply = api.http.post("/v1/catalogs", content=workbook(lambda book: book["A"].cell(2**20, 2**14, "x"), A=EVENTS))
    assert reply.status_code == 413
    assert "stray cells" in reply.json()["detail"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (archive("xl/workbook.xml", "<"), "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (workbook(A=EVENTS)[:-30], "damaged"),
        (workbook(A=[]), "no header"),
    ],
    ids=["bad xml", "bad xls", "cut short", "empty"],
)
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(ProblemError, match=cause):
        read(content)
