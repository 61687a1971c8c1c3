import base64

import pytest

from forecastle.components.framework.downloads import download
from forecastle.workspace.projects.setup import Setup, Source


def setup_of(name):
    return Setup(source=Source(id="0" * 32, name=name))


@pytest.mark.parametrize("stem", ["दुकान", "ร้านค้า", "cafe\u0301", "مَتجر"])
def test_a_name_keeps_its_combining_marks(stem):
    answer = download(setup_of(f"{stem}.csv"), "forecast.csv", b"")
    assert answer["download"]["name"] == f"{stem}-forecast.csv"


@pytest.mark.parametrize(("ending", "start"), [("a.csv", b"\xef\xbb\xbf{"), ("a.json", b"{")])
def test_only_a_csv_begins_with_the_mark_that_excel_needs(ending, start):
    answer = download(setup_of("a.csv"), ending, b"{")
    assert base64.b64decode(answer["download"]["base64"]) == start
