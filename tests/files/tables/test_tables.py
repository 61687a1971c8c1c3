"""Finding the table, in layouts like those that well-known programs write."""

import pytest

from forecastle.files import Question
from forecastle.model import InputError

DAYS = [("2024-01-13", 5), ("2024-01-14", 9), ("2024-01-15", 7)]
MONTHS = [("2024-01-01", 5), ("2024-02-01", 9), ("2024-03-01", 7)]
YEARS = [("2021-01-01", 5), ("2022-01-01", 9), ("2023-01-01", 7)]
BODY = "2024-01-13,5\n2024-01-14,9\n2024-01-15,7\n"

BY_DAY = {
    "no header": (BODY, "column 2"),
    "title and blank line": ("Sales report\n\nDate,Units\n" + BODY, "Units"),
    "a date as the title": ("January 2024,\nDate,Units\n" + BODY, "Units"),
    "properties": ("Printed,2024-02-01\nPages,1\nDate,Units\n" + BODY, "Units"),
    "title without a header": ("Sales report\n" + BODY, "column 2"),
    "comment as the header": ("# made by hand\n# Date,Units\n" + BODY, "Units"),
    "comment under the header": ("Date,Units\n# checked\n" + BODY, "Units"),
    "units under the header": ("Date,Weight\n,kg\n" + BODY, "Weight kg"),
    "formats under the header": ("Date,Weight\nISO,kg\n" + BODY, "Weight kg"),
    "a number as a name": ("Date,101\n" + BODY, "101"),
    "no name for the dates": (",Units\n" + BODY, "Units"),
    "total first": ("Date,Units\nTotal,21\n" + BODY, "Units"),
    "total and notes": ("Date,Units\n" + BODY + "Total,21\n\nSource: tills, 2024\n", "Units"),
    "header repeated": ("Date,Units\n" + BODY.replace("9\n", "9\n\nDate,Units\n"), "Units"),
    "a second table": ("Date,Units\n" + BODY + "\nDate,Refunds\n" + BODY, "Units"),
    "a table before": ("Page,Views\n/a,3\n/b,4\n\nDate,Units\n" + BODY, "Units"),
    "double spacing": (("Date,Units\n" + BODY).replace("\n", "\n\n"), "Units"),
    "separator line": ("sep=|\nDate|Units\n" + BODY.replace(",", "|"), "Units"),
    "aligned with spaces": ("Date        Units\n" + BODY.replace(",", "     "), "Units"),
    "spaces after commas": ('"Date", "Units"\n' + BODY.replace(",", ", "), "Units"),
    "trailing commas": ("Date,Units\n" + BODY.replace("\n", ",\n"), "Units"),
    "line break in a name": ('Date,"Units\nsold"\n' + BODY, "Units sold"),
    "a stray quote": ("Date,Units,Note\n" + BODY.replace("5\n", '5,"big\n', 1), "Units"),
    "row numbers from R": ('"ds","y"\n"1",2024-01-13,5\n"2",2024-01-14,9\n"3",2024-01-15,7', "y"),
    "markdown": (
        "| Date | Units |\n|---|---|\n|2024-01-13|5|\n|2024-01-14|9|\n|2024-01-15|7|",
        "Units",
    ),
    "a subtotal between blocks": (
        "Date,Shop,Units\n2024-01-13,A,5\n\nSubtotal,Shop A,\n\n2024-01-14,B,9\n2024-01-15,B,7",
        "Units",
    ),
    "a total with a date": (
        "Date,Shop,Units\n" + BODY.replace(",", ",A,") + "2024-01-15,Total,21",
        "Units",
    ),
    "a product called Total": (
        "Date,Item,Units\n2024-01-13,Soap,4\n2024-01-13,Total Care,1\n2024-01-14,Soap,9\n"
        "2024-01-15,Soap,7",
        "Units",
    ),
    "each date written once": (
        "Date,Item,Units\n2024-01-13,A,2\n,B,3\n2024-01-14,A,4\n,B,5\n2024-01-15,A,7\n,,21",
        "Units",
    ),
    "a range in the title": (
        "Range,2024-01-13,2024-01-15\nDate,Units,Cost\n" + BODY.replace("\n", ",1.5\n"),
        "Units",
    ),
    "share prices": (
        "Date,Open,High,Close,Adj Close,Volume\n2024-01-13,1.5,6.5,5,4.5,100\n"
        "2024-01-14,2.5,9.5,9,8.5,300\n2024-01-15,3.5,8.5,7,6.5,200\n",
        "Close",
    ),
    "a header of three rows": (
        "Price,Close,High\nTicker,ABC,ABC\nDate,,\n" + BODY.replace("\n", ",9.5\n"),
        "Close ABC",
    ),
    "merged header": (
        ",North,,South,\nDate,Units,Cost,Units,Cost\n" + BODY.replace("\n", ",1,2,3\n"),
        "North Units",
    ),
    "weather service": (
        "latitude,longitude,elevation,timezone\n52.5,13.4,38.0,GMT\n\ntime,rain (mm)\n" + BODY,
        "rain (mm)",
    ),
    "weather station": (
        "STATIONS_ID;MESS_DATUM;RSK;eor\n  44;20240113;   5.0;eor\n  44;20240114;   9.0;eor\n"
        "  44;20240115;   7.0;eor\n",
        "RSK",
    ),
    "bank statement": (
        '"Konto:";"DE00 1234";\n"Von:";"13.01.2024";\n"Kontostand vom 15.01.2024:";"1.021,00 EUR";'
        "\n\n"
        '"Buchungstag";"Wertstellung";"Text";"Betrag (EUR)";"Saldo"\n'
        '"15.01.2024";"16.01.2024";"Miete; Januar";"7,00";"1.021,00"\n'
        '"14.01.2024";"15.01.2024";"Lohn";"1.009,00";"1.014,00"\n'
        '"14.01.2024";"14.01.2024";"Laden";"-1.000,00";"5,00"\n'
        '"13.01.2024";"13.01.2024";"Zins";"5,00";"1.005,00"\n',
        "Betrag (EUR)",
    ),
    "card payments": (
        "id,Created (UTC),Amount,Amount Refunded,Currency,Card Last4\n"
        "ch_1,2024-01-15 17:03:11,7.00,0.00,usd,4242\nch_2,2024-01-14 21:40:02,4.00,0.00,usd,1881\n"
        "ch_3,2024-01-14 08:15:45,5.00,1.00,usd,4242\nch_4,2024-01-13 12:01:30,2.50,0.00,usd,5100\n"
        "ch_5,2024-01-13 11:58:09,2.50,0.00,usd,5100\n",
        "Amount",
    ),
    "shop orders": (
        "Name,Paid at,Subtotal,Total,Discount Amount,Created at,Lineitem quantity,Billing Zip\n"
        "#1001,2024-01-14 09:00:10 -0500,4.00,5.00,0.00,2024-01-13 09:12:10 -0500,1,'02134\n"
        "#1001,,,,,2024-01-13 09:12:10 -0500,2,\n"
        "#1002,2024-01-14 23:30:00 -0500,3.00,4.00,1.00,2024-01-14 23:30:00 -0500,1,'10001\n"
        "#1003,,4.00,5.00,0.00,2024-01-14 07:02:44 -0500,1,'10001\n"
        "#1004,2024-01-15 10:00:00 -0500,6.00,7.00,0.00,2024-01-15 09:59:01 -0500,3,'60601\n",
        "Total",
    ),
    "dates along the header": (
        "Item,13/01/2024,14/01/2024,15/01/2024,Total\nA,1,2,3,6\nB,4,7,4,15\nTotal,5,9,7,21",
        "Value",
    ),
    "two rows, pasted": ("13 Jan 2024\t14 Jan 2024\t15 Jan 2024\n5\t9\t7\n", "Value"),
}


@pytest.mark.parametrize("case", BY_DAY)
def test_a_daily_table(points, read, case):
    text, name = BY_DAY[case]
    assert points(text) == DAYS
    reading = read(text)
    assert reading.value_name == name
    assert points(text, **reading.options.model_dump()) == DAYS


OTHERS = {
    "flags and a compound id": (
        "freq,geo\\TIME_PERIOD\t2024-01 \t2024-02 \t2024-03 \t2024-04\nM,AT\t5 \t9 p\t7 b\t: \n",
        MONTHS,
    ),
    "a constant date of update": (
        "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        "14/03/24 23:00:00,AT,2021,5,\n"
        "14/03/24 23:00:00,AT,2022,9,\n14/03/24 23:00:00,AT,2023,7,p\n",
        YEARS,
    ),
    "years along the header": (
        '"Data Source","Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
        '"Country Name","Country Code","2020","2021","2022","2023",\n'
        '"Aruba","ABW","","5","9","7",\n',
        YEARS,
    ),
    "years with codes": (
        "Country,2021 [YR2021],2022 [YR2022],2023 [YR2023]\n"
        "A,5,9,7\nB,..,..,..\n,,,\nData from us,,,",
        YEARS,
    ),
    "years down a column": (
        "Entity,Code,Year,Output\nA,AA,2021,5\nA,AA,2022,9\nA,AA,2023,7",
        YEARS,
    ),
    "financial years": ("Year,Units\n2021/22,5\n2022/23,9\n2023/24,7", YEARS),
    "a financial year by months": ("Year,Nov,Dec,Jan,Feb,Mar\n2023,,,5,9,7", MONTHS),
    "day numbers along the header": ("Item,45261,45292,45323,45352\nA,,5,9,7", MONTHS),
    "units among spaces": ("yyyy mm tmax\n   degC\n2024 1 5\n2024 2 9\n2024 3 7", MONTHS),
    "unnamed years": ("2021,5\n2022,9\n2023,7", YEARS),
    "years by months": ("Year,Jan,Feb,Mar,Annual\n2024,5,9,7,21", MONTHS),
    "years by numbered months": ("Year,1,2,3,4,5,6,7,8,9,10,11,12\n2024,5,9,7,,,,,,,,,", MONTHS),
    "months by years": (
        "Sum of Sales,Column Labels,,,\nRow Labels,2022,2023,2024,Grand Total\n"
        "Jan,,,5,5\nFeb,,,9,9\n"
        "Mar,,,7,7\nGrand Total,,,21,21",
        MONTHS,
    ),
    "months by two years": ("Month,2023,2024\nJan,,5\nFeb,,9\nMar,,7", MONTHS),
    "months under their year": (
        "Row Labels,Sum of Sales\n2024,21\nJan,5\nFeb,9\nMar,7\nGrand Total,21",
        MONTHS,
    ),
    "months under a row of years": (",2023,2024,,\nItem,Dec,Jan,Feb,Mar\nA,,5,9,7", MONTHS),
    "stacked years and months": (
        "Period,Rate\n2023,6\n2024 Q1,7\n2024 JAN,5\n2024 FEB,9\n2024 MAR,7",
        MONTHS,
    ),
    "months in two formats": ("Month,Units\nJan-24,5\n2024-02-01,9\nMar-24,7", MONTHS),
    "days by hours": (
        "Date,00:00,01:00,02:00\n2024-01-13,5,9,7",
        [("2024-01-13", 5), ("2024-01-13 01:00:00", 9), ("2024-01-13 02:00:00", 7)],
    ),
}


@pytest.mark.parametrize("case", OTHERS)
def test_another_shape(points, read, case):
    text, expected = OTHERS[case]
    assert points(text) == expected
    assert points(text, **read(text).options.model_dump()) == expected


def test_rows_set_aside_carry_their_line_in_the_file(read):
    text = 'Report\n\nDate,Units,Note\n2024-01-13,5,"two\nlines"\n\nsoon,9\n2024-01-15,7\n,12\n'
    reading = read(text)
    assert reading.set_aside.to_numpy().tolist() == [
        [1, "above the table", "Report"],
        [7, "not a date", "soon | 9"],
        [9, "no date", " | 12"],
    ]
    assert reading.options.header_row == 3
    assert reading.preview.header == ("Date", "Units", "Note")
    assert reading.preview.rows[0] == ("2024-01-13", "5", "two\nlines")


def test_the_header_row_picks_a_later_table(points):
    text = "Date,Units\n2024-01-13,1\n2024-01-14,1\n\nDate,Refunds\n" + BODY
    assert points(text, header_row=5) == DAYS


def test_numbers_split_by_their_own_commas_are_refused(read):
    with pytest.raises(InputError, match="Line 3 has more cells"):
        read("Date,Units\n2024-01-13,950\n2024-01-14,1,020\n2024-01-15,1,100\n")


def test_columns_are_named_loosely_or_by_position(points):
    text = "Date,Cost,Units sold\n" + BODY.replace(",", ",1.5,")
    assert points(text, value="units SOLD") == points(text, value="column 3") == DAYS


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"value": "Revenue"}, "value"),
        ({"value": "Shop"}, "value"),
        ({"date": ["Shop"]}, "date"),
        ({"by": "Region"}, "by"),
        ({"filters": [("Shop", ["Z"])]}, "filters"),
        ({"header_row": 40}, "header_row"),
        ({"layout": "wide"}, "layout"),
        ({"separator": "ab"}, "separator"),
        ({"encoding": "klingon"}, "encoding"),
        ({"period": "hour"}, "period"),
        ({"start": "2030-01-01"}, "start"),
    ],
)
def test_a_bad_override_offers_a_choice_that_works(read, points, options, field):
    text = "Date,Units,Shop\n" + BODY.replace("\n", ",A\n")
    with pytest.raises(Question) as asked:
        read(text, **options)
    assert asked.value.field == field
    choices = [value for value, _ in asked.value.choices]
    working = "comma" if field == "separator" else "Shop" if field == "by" else choices[0]
    assert working in choices
    assert points(text, **{field: working}) == DAYS
