import datetime
import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from forecastle.files import MAX_FILE_BYTES, Question, limits, to_csv
from forecastle.model import InputError

POINTS = [("2024-01-01", 1.234), ("2024-01-02", 2.345), ("2024-01-03", 3.456)]
FRAME = pd.DataFrame({"Day": pd.to_datetime([d for d, _ in POINTS]), "Kg": [y for _, y in POINTS]})


def workbook(**sheets):
    """Each sheet is rows of cells, written from B3."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for n, row in enumerate(rows):
                sheet.write_row(n + 2, 1, row)
    return data.getvalue()


def archive(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return data.getvalue()


def test_the_first_sheet_with_a_series_is_read(read, points):
    rows = [["Day", "Kg"], *FRAME.to_numpy().tolist()]
    cover = [["Made", "Version"], [datetime.date(2024, 5, 1), 2]]
    data = workbook(Blank=[], Cover=cover, Data=rows, Short=rows[:3])
    reading = read(data)
    assert points(data) == POINTS
    assert reading.sheets == ("Blank", "Cover", "Data", "Short")
    assert (reading.options.sheet, reading.options.header_row) == ("Data", 3)
    assert points(data, sheet="short") == POINTS[:2]
    with pytest.raises(Question, match="no sheet"):
        read(data, sheet="Other")


def test_a_short_sheet_yields_to_a_much_longer_one(read):
    days = pd.date_range("2024-01-01", periods=30)
    log = [["Date", "Version"], *([day, 1.5 + n] for n, day in enumerate(days[-4:]))]
    rows = [["Date", "Store", "Sales"], *([day, store, 5] for day in days for store in "AB")]
    data = workbook(Changes=log, Data=rows)
    for options in ({}, {"filters": [("Store", ["A"])]}, {"end": "2024-01-03"}):
        assert read(data, **options).options.sheet == "Data"


def test_an_old_excel_workbook(points):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, as_date = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD/MM/YY")
    sheet.write(0, 0, "Day")
    sheet.write(0, 1, "Kg")
    for row, (day, kg) in enumerate(POINTS, 1):
        sheet.write(row, 0, datetime.date.fromisoformat(day), as_date)
        sheet.write(row, 1, kg)
    book.save(data)
    assert points(data.getvalue()) == POINTS


def test_stored_numbers_are_not_reread_with_a_decimal_comma(read):
    rows = [["Tag", "Wert"], ["13.01.2024", 1.234], ["14.01.2024", "2,5"], ["15.01.2024", "1,5"]]
    assert read(workbook(Data=rows)).frame["y"].tolist() == [1.234, 2.5, 1.5]


def test_an_open_document_sheet(points):
    rows = "".join(
        f'<table:table-row><table:table-cell office:value-type="date" office:date-value="{day}"/>'
        f'<table:table-cell office:value-type="float" office:value="{y}"/></table:table-row>'
        for day, y in POINTS
    )
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": content,
    }
    assert points(archive(files)) == POINTS


def test_parquet_keeps_local_clock_time(points):
    zoned = FRAME.assign(Day=FRAME["Day"].dt.tz_localize("Asia/Tokyo"), Shop="A")
    assert points(zoned.to_parquet()) == points(FRAME.set_index("Day").to_parquet()) == POINTS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Umsätze"),
        ("utf-16", "Umsätze"),
        ("utf-16-le", "Umsätze"),
        ("utf-16-be", "Umsätze"),
        ("utf-32", "Umsätze"),
        ("cp1252", "Quantité vendue à Noël (€)"),
        ("cp1250", "Sprzedaż bieżąca"),
        ("mac_roman", "Umsätze für Bücher"),
        ("cp850", "Umsätze für Bücher"),
        ("cp1251", "Продажи за день в магазине"),
        ("cp932", "東京の店舗の売上金額"),
    ],
)
def test_encodings(read, encoding, name):
    assert read(f"Date;{name}\r\n2024-01-01;5\r\n".encode(encoding)).value_name == name


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b" \n\n,,\n", "no table"),
        (b"Date,Sales\n", "no rows"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'[{"ds": "2024-01-01"}]', "JSON"),
        (bytes(range(256)) * 4, "not a table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1\0 cut short", "damaged"),
        (archive({"word/document.xml": ""}), "a document"),
        (b"Dear Sam,\nthanks for the figures.\n", "No column of dates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_gets_one_sentence(read, data, cause):
    with pytest.raises(InputError, match=cause) as refused:
        read(data)
    assert "\n" not in str(refused.value)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="100 MB"):
        read(bytes(MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="5,000,000 rows"):
        read("1\n" * 5_000_002)
    with pytest.raises(InputError, match="5,000 columns"):
        read("a," * 5_001 + "\n" + "1," * 5_001)
    with pytest.raises(InputError, match="cells"):
        read(workbook(Data=[["Day"], *[[]] * 200_000, [None] * 1000 + ["stray"]]))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    for data in (workbook(Data=[["Day"]]), pd.DataFrame({"a": ["x" * 50] * 50}).to_parquet()):
        with pytest.raises(InputError, match="unpacks"):
            read(data)


def test_written_text_cannot_become_a_formula():
    frame = pd.DataFrame({"=a": ["=1+1", "-x", "@b", "ok", None], "y": [-1, 0.1 + 0.2, 1e22, 2, 3]})
    assert to_csv(frame).decode().splitlines() == [
        "'=a,y",
        "'=1+1,-1.0",
        "'-x,0.30000000000000004",
        "'@b,1e+22",
        "ok,2.0",
        ",3.0",
    ]
