import pytest

from forecastle.files import ReadOptions, read_series


@pytest.fixture
def read():
    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_series(data, "", ReadOptions(**options))

    return read


@pytest.fixture
def points(read):
    """The rows that have a value, as (date, value)."""

    def points(content, **options):
        frame = read(content, **options).frame.dropna(subset="y")
        dates = [str(moment).removesuffix(" 00:00:00") for moment in frame["ds"]]
        return list(zip(dates, frame["y"], strict=True))

    return points
