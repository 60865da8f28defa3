import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from spanrank.readers import Wanted
from tests.readers.support import TABLES, demands_of, refusal

YEARS = "a,b,amount,Year\nA,B,1,2030\nA,B,2,2031\nA,B,4,2031\nA,C,9,2030\nA,C,3,2031\n"


def taken(folder, table, take, column=None, **options):
    network = folder.tables(demands=table, periods={"take": take, "column": column}, **options)
    return list(demands_of(network).values())


@pytest.mark.parametrize(("take", "amounts"), [(2031, [6, 3]), ("2030", [1, 9]), ("peak", [6, 9]), ("mean", [3.5, 6])])
def test_rows_within_a_period_add_up(folder, take, amounts):
    assert taken(folder, YEARS, take, "year") == taken(folder, YEARS, take) == amounts


@given(st.lists(st.tuples(st.integers(1, 999), st.integers(1, 999)), min_size=1, max_size=45))
@settings(max_examples=15, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
def test_statistics_agree_with_numpy(folder, readings):
    table = "hour,a,b,amount\n" + "".join(
        f"{at},A,B,{out}\n{at},B,A,{back}\n" for at, (out, back) in enumerate(readings)
    )
    both = np.sum(readings, axis=1)
    assert taken(folder, table, "peak", "hour") == [both.max()]
    assert taken(folder, table, "mean", "hour") == pytest.approx([both.mean()])
    assert taken(folder, table, "p95", "hour") == [np.percentile(both, 95, method="inverted_cdf")]
    one_way = folder.tables(demands=table, periods={"take": "peak", "column": "hour"}, wanted=Wanted(directed=True))
    assert one_way.demand_amounts.tolist() == np.max(readings, axis=0).tolist()


@pytest.mark.parametrize("spelling", ["FY{}", "{}.0", "{}-01-01", "31/12/{}"])
def test_a_period_in_other_spellings(folder, spelling):
    table = YEARS.replace("2030", spelling.format(2030)).replace("2031", spelling.format(2031))
    assert taken(folder, table, 2031, "Year") == [6, 3]


def test_dates_in_a_sheet(folder):
    book = openpyxl.Workbook()
    for row in [("When", "a", "b", "amount"), *((datetime.date(2031, 3, day), "A", "B", day) for day in (4, 5))]:
        book.active.append(row)
    book.save(folder.path / "days.xlsx")
    folder.tables()
    assert demands_of(folder.read(TABLES, "days.xlsx", periods={"take": "2031-03-04"})) == {("A", "B"): 4}
    folder.read(TABLES, "days.xlsx")
    assert folder.warned("'When'", "input.periods")


def test_faulty_settings_and_periods(folder):
    assert "one of '2030', '2031'" in refusal(taken, folder, YEARS, 2035, "Year")
    assert "Did you mean 'Year'?" in refusal(taken, folder, YEARS, 2031, "Yaer")
    assert "row 2: Year is empty" in refusal(taken, folder, YEARS.replace("1,2030", "1,"), 2031, "Year")
    assert "fits 2 periods" in refusal(taken, folder, "a,b,amount,m\nA,B,1,2031-01\nA,B,2,2031-02", 2031, "m")
    assert taken(folder, ",A,B\nA,0,5\nB,0,0", "peak") == [5]
    assert folder.warned("input.periods is not used")


def test_a_later_period_may_name_a_site_that_is_not_built(folder):
    assert taken(folder, YEARS + "A,New,5,2035", 2031, "Year") == [6, 3]


def test_a_missing_period_counts_as_zero_and_is_named(folder):
    assert taken(folder, YEARS + "A,B,2,2032", "mean", "Year") == [3, 4]
    assert folder.warned("1 pair has no value")


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("timestamp", 1930000000, 1930003600), ("Stunde", 1, 2), ("When", "2031-03-04 00:00", "2031-03-04 01:00"),
     ("Col", "Q1 2031", "Q2 2031"), ("Mes", "enero", "febrero"), ("t", "08:00", "09:00"), ("Scenario", "low", "high")],
)  # fmt: skip
def test_without_the_setting_rows_add_up_and_the_column_is_named(folder, header, first, second):
    assert demands_of(folder.tables(demands=f"{header},a,b,amount\n{first},A,B,1\n{second},A,B,2")) == {("A", "B"): 3}
    assert folder.warned(repr(header), "input.periods")


def test_a_date_and_an_hour_in_two_columns(folder):
    table = "Date,Hour,a,b,amount\n2031-03-04,1,A,B,1\n2031-03-04,2,A,B,2\n2031-03-05,1,A,B,4"
    assert taken(folder, table, "peak", "Hour") == [5]
    assert folder.warned("[Hour, Date]")
    assert (taken(folder, table, "peak", ["Hour", "Date"]), folder.warnings) == ([4], [])


@pytest.mark.parametrize("header", ["2030,2031", "Traffic 2030,Traffic 2031", "Gbps FY2030,Gbps FY2031"])
def test_a_column_for_each_year(folder, header):
    table = f"from,to,{header}\nA,B,1,6\nA,C,9,3"
    assert (taken(folder, table, 2031), taken(folder, table, "peak"), folder.warnings) == ([6, 3], [6, 9], [])


@pytest.mark.parametrize(
    "header",
    ["time,A-B,A-C", "time,A->B,A->C", "time,A_B,A_C", "time,A to B,A to C", ",A→B (Gbps),A→C (Gbps)", ",A,A\n,B,C"],
)
def test_a_column_for_each_pair(folder, header):
    table = f"{header}\n08:00,1,9\n09:00,6,\nTotal,7,9"
    assert (taken(folder, table, "peak"), taken(folder, table, "08:00")) == ([6, 9], [1, 9])
    assert "input.periods" in refusal(folder.tables, demands=table)


def test_pair_columns_with_hyphens_in_names_and_from_pandas(folder):
    spans = [["Saint-Lo", "Le Mans", 1], ["Le Mans", "Tours", 1]]
    table = folder.write("wide.csv", "t,Saint-Lo-Le Mans,Le Mans-Tours\n1,5,6")
    assert list(demands_of(folder.read(spans, table)).values()) == [5, 6]
    frame = pd.DataFrame({("Saint-Lo", "Tours"): [1, 8], ("Tours", "Le Mans"): [3, 2]})
    assert list(demands_of(folder.read(spans, frame, periods={"take": "peak"})).values()) == [8, 3]
    assert "'Le Mans-Tour'" in refusal(
        folder.read, spans, folder.write("wide.csv", "t,Saint-Lo-Le Mans,Tours-Le Mans,Le Mans-Tour\n1,5,6,7")
    )
