"""A column of yes and no means the same however it was saved."""

import pandas as pd
import pytest

from tests.readers.support import SQUARE, spans_of
from tests.readers.writers import WORKBOOKS


def sheets(yes, no):
    sites = [("name", "junction"), ("A", no), ("B", yes), ("C", no), ("D", no)]
    spans = [("a", "b", "length", "active"), *((*span, yes) for span in SQUARE), ("A", "C", 5, no)]
    return {"nodes": sites, "spans": spans}


def check(network):
    assert spans_of(network) == SQUARE
    assert network.junctions.tolist() == [False, True, False, False]


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_in_a_workbook(folder, suffix):
    WORKBOOKS[suffix](folder.path / f"book.{suffix}", sheets(True, False))
    check(folder.read(f"book.{suffix}"))


@pytest.mark.parametrize("words", [("TRUE", "FALSE"), ("1.0", "0.0"), ("1,0", "0,0"), ("1.00", "0.00"), ("✓", "✗")])
def test_in_text(folder, words):
    texts = {noun: "\n".join(";".join(map(str, row)) for row in rows) for noun, rows in sheets(*words).items()}
    check(folder.tables(**texts))


def test_in_a_data_frame_with_nullable_types(folder):
    tables = sheets(True, False).items()
    check(folder.read({noun: pd.DataFrame(rows[1:], columns=rows[0]).convert_dtypes() for noun, rows in tables}))


def test_another_word_for_a_junction_is_named(folder):
    assert folder.tables("name,junction\nA,\nB,maybe\nC,n/a\nD,no\n").junctions is None
    assert folder.warned("'junction' holds 'maybe', read as no")
