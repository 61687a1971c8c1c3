import datetime
import io
import subprocess
import sys
import uuid
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

from forecastle.files import MAX_FILE_BYTES, Question, limits, to_csv
from forecastle.model import InputError

POINTS = [("2024-01-01", 1.234), ("2024-01-02", 2.345), ("2024-01-03", 3.456)]
FRAME = pd.DataFrame({"Day": pd.to_datetime([d for d, _ in POINTS]), "Kg": [y for _, y in POINTS]})


def workbook(from_1904=False, **sheets):
    """Each sheet is rows of cells, written from B3."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(
        data, {"default_date_format": "dd/mm/yy", "date_1904": from_1904}
    ) as book:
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


def open_document(first_cells, settings=""):
    rows = "".join(
        f"<table:table-row><table:table-cell {cell}/>"
        f'<table:table-cell office:value-type="float" office:value="{y}"/></table:table-row>'
        for cell, (_, y) in zip(first_cells, POINTS, strict=True)
    )
    content = (
        f"<office:document-content><office:body><office:spreadsheet>{settings}"
        f'<table:table table:name="A">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": content,
    }
    return archive(files)


def test_an_open_document_sheet(points):
    cells = [f'office:value-type="date" office:date-value="{day}"' for day, _ in POINTS]
    assert points(open_document(cells)) == POINTS


@pytest.mark.parametrize(("from_1904", "first"), [(False, 45292), (True, 43830)])
def test_day_numbers_count_from_the_workbooks_own_first_day(read, points, from_1904, first):
    rows = [[first + n, y] for n, (_, y) in enumerate(POINTS)]
    assert points(workbook(from_1904, Data=[["Day", "Kg"], *rows])) == POINTS
    mixed = [["Day", "Kg"], [datetime.date(2024, 1, 1), POINTS[0][1]], *rows[1:]]
    assert points(workbook(from_1904, Data=mixed)) == POINTS
    wide = workbook(from_1904, Data=[["Item", *range(first, first + 4)], ["A", 5, 7, 6, 9]])
    assert points(wide)[0] == ("2024-01-01", 5)
    two = workbook(from_1904, Data=[["Day", "Kg", "Lb"], *([*row, 2.2 * row[1]] for row in rows)])
    assert read(two, layout="columns").frame["ds"].min() == pd.Timestamp("2024-01-01")

    old, data = xlwt.Workbook(), io.BytesIO()
    old.dates_1904 = from_1904
    sheet = old.add_sheet("Data")
    for line, row in enumerate([["Day", "Kg"], *rows]):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    old.save(data)
    assert points(data.getvalue()) == POINTS

    cells = [f'office:value-type="float" office:value="{day}"' for day, _ in rows]
    settings = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    assert points(open_document(cells, settings)) == POINTS


def test_a_databases_last_moment_in_a_side_column(points):
    never = datetime.datetime(9999, 12, 31, 23, 59, 59, 997_000)
    rows = [["Day", "Kg", "Valid to"], *([*row, never] for row in FRAME.to_numpy().tolist())]
    assert points(workbook(Data=rows)) == POINTS


@pytest.mark.parametrize("frequency", ["D", "h", "15min", "W", "W-WED", "M", "Q", "Q-MAR", "Y"])
def test_a_parquet_period_is_its_first_moment(read, frequency):
    periods = pd.period_range("2020-01-01", periods=5, freq=frequency)
    frame = pd.DataFrame({"When": periods.insert(2, pd.NaT), "Kg": [5, 7, 1, 6, 9, 8]})
    for stored in (frame, frame.set_index("When")):
        assert list(read(stored.to_parquet()).frame["ds"]) == list(periods.start_time)


@pytest.mark.slow
def test_a_parquet_period_in_a_process_that_has_not_met_one():
    data = FRAME.assign(Day=FRAME["Day"].dt.to_period("D")).to_parquet()
    command = [sys.executable, "-c", "from forecastle.cli import main; main()", "read", "-"]
    done = subprocess.run(command, input=data, capture_output=True, check=True)
    assert done.stdout.splitlines()[1] == b"2024-01-01,1.234"


def parquet_with(side):
    data = io.BytesIO()
    pq.write_table(pa.Table.from_pandas(FRAME).add_column(1, "Side", side), data)
    return data.getvalue()


@pytest.mark.parametrize(
    "side",
    [
        pa.array([["a"], None, []]),
        pa.array([{"Kg": 1, "Day": "x"}] * 3),
        pa.array([[("a", 1)]] * 3, pa.map_(pa.string(), pa.int8())),
        pa.array([[{"a": [1.5]}]] * 3),
    ],
    ids=lambda side: str(side.type),
)
def test_a_parquet_column_of_several_values_is_left_out_with_a_note(read, points, side):
    assert points(parquet_with(side)) == POINTS
    assert any("Left out “Side”" in note for note in read(parquet_with(side)).notes)


ID = uuid.UUID("f81d4fae-7dec-11d0-a765-00a0c91e6bf6")


@pytest.mark.parametrize(
    ("kind", "cells", "texts"),
    [
        (pa.binary(), [b"\xff\0", b"shop"], ["0xff00", "shop"]),
        (pa.large_binary(), [b"\xff\0", b"shop"], ["0xff00", "shop"]),
        (pa.binary(2), [b"\xff\0", b"\xfe\1"], ["0xff00", "0xfe01"]),
        (pa.uuid(), [ID.bytes] * 2, [str(ID)] * 2),
    ],
)
def test_parquet_bytes_are_text_that_can_name_a_series(read, points, kind, cells, texts):
    data = parquet_with(pa.array([*cells, None], kind))
    assert points(data) == POINTS
    assert [row[1] for row in read(data).preview.rows] == [*texts, ""]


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
        (b'[{"ds": "2024-01-01"', "JSON"),
        (archive({"a.pdf": "%PDF-1.7"}), "None of the files"),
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
