"""However a file is cut or mistyped, the answer is a sound series or one plain sentence."""

import random

import numpy as np
import pytest

from forecastle.files import ReadOptions, read_columns, read_series
from forecastle.model import InputError

FILES = [
    "Date,Shop,Units\n2024-01-13,A,5\n2024-01-13,B,6\n2024-01-14,A,9\n2024-02-15,B,7\nTotal,,27",
    "Title\n\nTag;Zeit;Wert\n13.01.24;08:00;1.234,5\n13.01.24;09:00;-\n14.01.24;08:00;(2,5)",
    "Year\tJan\tFeb\tMar\n2022\t1\t2\t3\n2023\t4\t5\tNA",
    'Item,1/22/20,1/23/20,1/24/20\nA,"1,000",2K,3%\nB,4,5,6',
    "year,month,day,hour,y\n2023,12,31,23,5\n2024,1,1,0,7\n2024,1,1,1,8",
    "1704067200,1\n1704153600,2\n1704240000,4",
    "Month,Units\n2024,9\nJan,5\nFeb,4\n2024 Q1,3\nMar-24,2",
]
SLIPS = [*',;\t\n"0919-./: é²٣', "", "", "\n\n", "1e308", "99999999999999999999", "2024"]
OPTIONS = [
    *({}, {}, {}, {"period": "month"}, {"absent": "zeros"}, {"combine": "count"}),
    *({"by": "column 2"}, {"header_row": 0}, {"header_row": 2}, {"layout": "wide"}),
    *({"value": "column 1"}, {"date": ["column 2"]}, {"date": ["column 1", "column 2"]}),
    *({"date_order": "year-first"}, {"separator": "space"}, {"period": "week", "by": "column 2"}),
]


def damaged(rng):
    text = rng.choice(FILES)
    for _ in range(rng.randrange(4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(SLIPS) + text[at + rng.choice([0, 1, 1, 5, 40]) :]
    return text.encode(), "", ReadOptions(**rng.choice(OPTIONS))


@pytest.mark.parametrize("text", FILES)
def test_the_files_are_read_while_they_are_whole(text):
    """Otherwise a reader that refused everything would pass the test below."""
    assert read_series(text.encode(), "", ReadOptions()).frame["y"].notna().any()


@pytest.mark.parametrize("seed", range(100))
def test_a_damaged_file_never_crashes(seed):
    arguments = damaged(random.Random(seed))
    try:
        frame = read_series(*arguments).frame
        assert frame["ds"].dtype == "datetime64[us]"
        assert frame["ds"].is_monotonic_increasing
        assert np.isfinite(frame["y"]).any()
        assert len(read_columns(*arguments))
    except InputError as error:
        assert str(error).endswith(".")
        assert "\n" not in str(error)
