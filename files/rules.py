"""What the readers of earlier releases lacked, each with the first rules that have it.

A project from such a release is read by its rules, so that its series stays as it was saved. A
later project stores its series, so a later improvement to the reader needs no entry here.
"""

from dataclasses import dataclass

from .options import ReadOptions


@dataclass(frozen=True)
class Rule:
    since: int

    def holds_for(self, options: ReadOptions) -> bool:
        return options.rules is None or options.rules >= self.since


JOINED_SHEETS = Rule(since=2)  # numbered sheets that follow on in time are one table
RESHAPED_TABLES = Rule(since=2)  # pivot tables, sections, packed ids and dates from titles
NESTED_HEADERS = Rule(since=2)  # periods under their years, and numbered intervals of a day
METER_DATA = Rule(since=2)  # NEM12
FINEST_DATES = Rule(since=2)  # of several columns of dates, the finest is the date
FINANCIAL_YEARS = Rule(since=2)  # labels such as FY24 W03, and seasons that span New Year
VALUE_BY_ITS_FIGURES = Rule(since=2)  # charges, balances and references are passed over
ONE_SPELLING = Rule(since=2)  # labels that differ in case or spacing are one
UNITS = Rule(since=2)  # currencies and units are told apart, and rates are averaged
TOTALS_BY_ARITHMETIC = Rule(since=2)  # nested totals and weighted means
ZEROS_FOR_SLOW_SELLERS = Rule(since=2)  # absent dates among small counts had no sale
ZEROS_BY_THE_DAY = Rule(since=2)  # dates of sale that are far apart keep no coarser calendar
STORED_DATES = Rule(since=2)  # days that count from 1904, and pandas' periods in Parquet
NUMBERED_MONTHS = Rule(since=2)  # 1月 is January, under any header
MERGED_ROWS = Rule(since=2)  # an update replaces rows, and not all from its first date on
SEVERAL_TABLES = Rule(since=3)  # tables of one sheet are asked about, and never mixed
PLAINEST_READING = Rule(since=3)  # values that look like years or dates are not taken for them
TABLES_SIDE_BY_SIDE = Rule(since=3)  # each has its own dates
TOTALS_BEYOND_CHANCE = Rule(since=3)  # a few rows that happen to add up are no total
SUBTOTALS_BY_NAME = Rule(since=3)  # "North Total" is not a region
UNLIKE_ENTRIES = Rule(since=3)  # memo rows, the two sides of a ledger, and rates by their title
EVERY_JSON_TABLE = Rule(since=3)  # tables that are alike are joined, and dated ones come first
METER_CHANGES = Rule(since=3)  # in NEM12: intervals, units, null readings and days sent again
FILES_THAT_FOLLOW = Rule(since=3)  # joined files must fit each other, and may split a log's date
LISTS_OF_SALES = Rule(since=3)  # entries with dates and no times are a log too
AMOUNTS_BEFORE_PRICES = Rule(since=3)  # a price or a document's number is seldom the value
SEVERAL_MEASURES = Rule(since=3)  # a pivot table may have several figures under each date
