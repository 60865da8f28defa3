import zipfile

import openpyxl
import pytest
import xlwt

from spanrank.readers.formats.excel import plain_parts
from spanrank.readers.formats.workbooks import formatted_number
from tests.readers.support import refusal, spans_of
from tests.readers.test_workbooks import ods_with
from tests.readers.writers import xlsx

STAR = [("From", "To", "Length"), ("P", "Q", 10), ("", "R", 20), ("", "S", 30)]
SPANS = [("P", "Q", 10), ("P", "R", 20), ("P", "S", 30)]


def book(folder, rows, change):
    xlsx(folder.path / "book.xlsx", {"Spans": rows})
    opened = openpyxl.load_workbook(folder.path / "book.xlsx")
    change(opened["Spans"])
    opened.save(folder.path / "book.xlsx")
    return "book.xlsx"


def rewritten(folder, name, *swaps):
    with zipfile.ZipFile(folder.path / name) as archive:
        parts = {inner: archive.read(inner).decode() for inner in archive.namelist()}
    with zipfile.ZipFile(folder.path / name, "w") as archive:
        for inner, part in parts.items():
            for old, new in swaps:
                part = part.replace(old, new)
            archive.writestr(inner, part)
    return name


def merged_xlsx(folder):
    def change(sheet):
        sheet.merge_cells("A2:A4")
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True

    return book(folder, STAR, change)


def merged_xls(folder):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Spans")
    for row, cells in enumerate(STAR):
        for column in range(row > 0, 3):
            sheet.write(row, column, cells[column])
    sheet.write_merge(1, 3, 0, 0, "P")
    sheet.row(2).hidden = sheet.col(2).hidden = True
    workbook.save(str(folder.path / "book.xls"))
    return "book.xls"


def ods_cell(text, more=""):
    return f"<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>"


def ods_rows(*rows):
    return "".join(f"<table:table-row {more}>{''.join(cells)}</table:table-row>" for more, *cells in rows)


def merged_ods(folder):
    covered, hidden = "<table:covered-table-cell/>", 'table:visibility="collapse"'
    rows = ods_rows(
        ("", *map(ods_cell, STAR[0])),
        ("", ods_cell("P", 'table:number-rows-spanned="3"'), ods_cell("Q"), ods_cell(10)),
        (hidden, covered, ods_cell("R"), ods_cell(20)),
        ("", covered, ods_cell("S"), ods_cell(30)),
    )
    return ods_with(
        folder, f'<table:table-column table:number-columns-repeated="2"/><table:table-column {hidden}/>{rows}'
    )


@pytest.mark.parametrize("write", [merged_xlsx, merged_xls, merged_ods])
def test_merged_names_are_filled_in_and_hidden_cells_are_named(folder, write):
    assert spans_of(folder.read(write(folder))) == SPANS
    assert folder.warned("1 hidden or filtered row", "(3)")
    assert folder.warned("hidden columns", "'Length'")


def test_a_merged_number_counts_for_each_row_with_a_warning(folder):
    name = book(folder, [STAR[0], *SPANS], lambda sheet: sheet.merge_cells("C2:C3"))
    assert folder.read(name).lengths.tolist() == [10, 10, 30]
    assert folder.warned("10 in rows 2 to 3")


def test_tall_headers_and_tall_records_stay_single(folder):
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "A3:A4", "B3:B4", "C3:C4"):
            sheet.merge_cells(cells)

    name = book(folder, [STAR[0], ("", "", "m"), ("P", "Q", 500)], merge)
    assert (spans_of(folder.read(name)), folder.warnings) == ([("P", "Q", 0.5)], [])


@pytest.mark.parametrize(
    ("stored", "code", "number", "unit"),
    [
        (110, '0 "mi"', 110, "mi"),
        (110, r"#,##0.0\ \m\i;[Red]\-0", 110, "mi"),
        (110, 'General" Miles"', 110, "Miles"),
        (12_500, '0.0,"km"', 12.5, "km"),
        (400, "0 [$Gbps]", 400, "Gbps"),
        (12, '#,##0 "k€"', 12, "k€"),
        (1_500_000, '"$"0.0,,"M"', 1_500_000, None),
        (1_500_000, '0.0,,"m"', 1_500_000, None),
        (12, "_-* #,##0 [$€-407]_-", 12, None),
        (12, '0 "links"', 12, None),
    ],
)
def test_the_unit_in_a_format(stored, code, number, unit):
    cell = formatted_number(stored, code)
    assert (cell, getattr(cell, "unit", None)) == (number, unit)


def test_lengths_shown_in_miles(folder):
    name = book(folder, STAR[:2], lambda sheet: setattr(sheet["C2"], "number_format", '0 "mi"'))
    assert folder.read(name).lengths.tolist() == [16.09344]
    for value, text, km in ((10, "10,0 mi", 16.09344), (12_500, "12.5 km", 12.5), (1200, "1,200 km", 1200)):
        number = ods_cell(text, f'office:value-type="float" office:value="{value}"')
        rows = ods_rows(("", *map(ods_cell, STAR[0])), ("", ods_cell("P"), ods_cell("Q"), number))
        assert folder.read(ods_with(folder, rows)).lengths.tolist() == [km]


def test_strict_open_xml(folder):
    name = rewritten(
        folder,
        merged_xlsx(folder),
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        (
            "schemas.openxmlformats.org/officeDocument/2006/relationships",
            "purl.oclc.org/ooxml/officeDocument/relationships",
        ),
    )
    assert spans_of(folder.read(name)) == SPANS


def test_blank_formatted_rows_are_never_parsed_and_rows_keep_their_numbers(folder):
    def blank(rows):
        return "".join(f'<row r="{n}" s="0"><c r="A{n}" s="0"/><c r="B{n}" s="0"></c></row>' for n in rows)

    late = '<row r="9000"><c r="A9000"><v>1</v></c><c r="B9000"><v>2</v></c><c r="C9000"><v>-3</v></c></row>'
    name = book(folder, STAR[:2], lambda sheet: None)
    rewritten(folder, name, ("</sheetData>", f"{blank(range(3, 9000))}{late}{blank(range(9001, 20_000))}</sheetData>"))
    with zipfile.ZipFile(folder.path / name) as archive:
        assert plain_parts(archive)["xl/worksheets/sheet1.xml"].count(b"<row ") == 3
    assert "row 9000: Length is -3" in refusal(folder.read, name)
