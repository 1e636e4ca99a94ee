"""Publishers' own exports. The expected figures are those of ../shared/data/README.md, or Oasis's own results."""

import csv
import io

import numpy as np
import pytest
from pyarrow import parquet

from app.ingest import loss_tables
from app.ingest.catalogs import catalog_files
from app.schemas.datasets import CatalogFileSettings
from app.schemas.loss_tables import LossTableFileSettings
from tests.support.api import codes, refusal
from tests.support.environment import shared

CDD, ICA = "catalogs/CDD-2023.txt", "catalogs/ICA-Historical-Normalised-Catastrophe-July-2024.xlsx"
PIWIND = "loss-tables/gul_S1_splt.csv"
AS_QUOTED = {"rate_basis": "none"}
ICAT = {"loss_column": "CURRENT DAMAGE.2012"}
INSURED = {"loss_column": "INSURANCE PAYMENTS"}


def published(path):
    return shared(f"data/{path}").read_bytes()


@pytest.mark.parametrize(
    ("path", "settings", "events", "total", "currency"),
    [
        ("catalogs/events-US-1980-2024.csv", {}, 403, 2_917_606.5e6, "USD"),
        ("catalogs/events-US-1980-2023.csv", {}, 376, 2_659_549.1e6, "USD"),
        ("catalogs/events-US-1980-2024-with-TBD.csv", {}, 398, 2_789_178.7e6, "USD"),
        ("catalogs/icat_hurricanes_2012.csv", ICAT, 238, 1_417_743.1e6, None),
        ("cases/year_but_no_date.csv", {}, 6, 16_510e6, None),
        ("cases/count_above_header.csv", {}, 1, 600e6, "USD"),
        ("cases/second_header_row.csv", {"date_column": "Year", "missing_month": 7}, 2, 12e6, "USD"),
        (CDD, INSURED, 143, 25_591_252_413, "CAD"),
        (ICA, {"loss_column": "Normalised Loss Value (2022)"}, 335, 163_544_463_272, "AUD"),
        (ICA, {"loss_column": "original loss value", "sheet": "ICA_CAT_Historical"}, 334, 53_647_377_763, "AUD"),
    ],
)
def test_catalogs(api, path, settings, events, total, currency):
    catalog = api.create("catalogs", content=published(path), params=settings)
    assert (catalog["event_count"], round(catalog["total_loss"]), catalog["currency"]) == (events, total, currency)
    assert catalog["event_count"] + len(catalog["skipped"]) == catalog["row_count"]


@pytest.mark.parametrize(("path", "named"), [(CDD, "INSURANCE PAYMENTS"), (ICA, "Original Loss Value")])
def test_a_publisher_with_several_kinds_of_loss_is_not_guessed_at(api, path, named):
    assert named in refusal(api.http.post("/v1/catalogs", content=published(path)), "loss_column")["detail"]


def test_the_canadian_database_has_its_broken_records_mended(api):
    recent = INSURED | {"observed_from": "2008-01-01"}
    catalog = api.create("catalogs", content=published(CDD), params=recent)
    assert (catalog["row_count"], catalog["event_count"], catalog["date_order"]) == (1420, 71, "month_first")
    large = api.create("catalogs", content=published(CDD), params=recent | {"reporting_threshold": 25e6})
    assert large["event_count"] == 65


def test_the_australian_list_has_one_kind_of_hail_and_recent_claims():
    reading, columns = catalog_files.read(published(ICA), CatalogFileSettings(loss_column="Original Loss Value"))
    assert (reading.header_row, reading.row_count, reading.peril_map) == (10, 737, {"Hail": "Hailstorm"})
    assert "Hail" not in reading.perils
    counted = columns["date"][columns["claims"] >= 0]
    assert (len(counted), str(counted.min())[:4]) == (34, "2016")


@pytest.mark.parametrize(
    ("path", "settings", "count", "percent"),
    [
        (
            "boc_tbill_all_2021.csv",
            {"rate_column": "V80691344", "observed_from": "2008-01-01", "observed_to": "2020-12-31"},
            679,
            0.9342,
        ),
        ("DTB3_2026.csv", {}, 18_048, 4.1921),
        ("ust_par_yield_2023.csv", {"rate_column": "3 Mo"}, 194, 5.2108),
        ("ecb_estr_daily.csv", {}, 1540, 1.2096),
    ],
)
def test_rate_series(api, path, settings, count, percent):
    series = api.create("rate-series", content=published(f"rates/{path}"), params=settings | AS_QUOTED)
    assert (series["observation_count"], round(100 * series["mean_rate"], 4)) == (count, percent)
    assert (series["rate_unit"], series["warnings"]) == ("percent", [])


def oasis_results(name):
    return list(csv.DictReader(io.StringIO(published(f"loss-tables/gul_S1_{name}.csv").decode())))


@pytest.mark.parametrize(("sample", "sample_type"), [(-1, "1"), (1, "2")])
def test_piwind_has_oasis_own_average_annual_loss(api, sample, sample_type):
    (expected,) = (float(row["MeanLoss"]) for row in oasis_results("palt") if row["SampleType"] == sample_type)
    table = api.create("loss-tables", content=published(PIWIND), params={"sample_id": sample})
    assert table["average_annual_loss"] == pytest.approx(expected, rel=2**-23)  # Oasis prints single precision
    assert (table["periods"], table["dated"], list(table["perils"])) == (1000, False, ["All"])
    assert codes(table) == ["mean_losses"] * (sample == -1) + ["placeholder_dates"]


@pytest.mark.parametrize(("sample", "calculation"), [(-1, "1"), (1, "2")])
def test_piwinds_stored_columns_give_oasis_own_exceedance_table(sample, calculation):
    columns = loss_tables.from_file(published(PIWIND), LossTableFileSettings(sample_id=sample)).columns
    largest = np.zeros(1000)
    np.maximum.at(largest, columns["period"], np.bincount(columns["event"], columns["loss"])[columns["event"]])
    yearly = {"1": largest, "3": np.bincount(columns["period"], columns["loss"], 1000)}
    rows = [row for row in oasis_results("ept") if row["EPCalc"] == calculation and row["EPType"] in yearly]
    rows = [row for row in rows if (1000 / float(row["ReturnPeriod"])).is_integer()]  # the others are interpolated
    assert len(rows) > 15
    for row in rows:
        ranked = np.sort(yearly[row["EPType"]])[::-1]
        assert ranked[round(1000 / float(row["ReturnPeriod"])) - 1] == pytest.approx(float(row["Loss"]), rel=2**-22)


def test_piwinds_samples_are_neither_added_nor_guessed_between(api):
    assert "-1, 1" in refusal(api.http.post("/v1/loss-tables", content=published(PIWIND)), "sample_id")["detail"]


@pytest.mark.parametrize("name", ["ept", "palt"])
def test_oasis_other_reports_are_not_period_loss_tables(api, name):
    refusal(api.http.post("/v1/loss-tables", content=published(f"loss-tables/gul_S1_{name}.csv")), "file")


def test_oasis_quantile_table_is_refused(api):
    reply = api.http.post("/v1/loss-tables", content=published("loss-tables/gul_S1_qplt.csv"))
    assert "Quantile" in refusal(reply, "file")["detail"]


def test_oasis_parquet_has_the_mean_loss_that_arrow_finds(api):
    content = published("loss-tables/gul_S1_splt.parquet")
    rows = [row for row in parquet.read_table(io.BytesIO(content)).to_pylist() if row["SampleId"] == 1]
    table = api.create("loss-tables", content=content, params={"sample_id": 1})
    assert table["average_annual_loss"] == pytest.approx(sum(row["Loss"] for row in rows) / 1000, rel=2**-23)
