"""Bytes to text."""

import codecs
import itertools
import re

from charset_normalizer import from_bytes

from ...model.errors import InputError
from ...model.wording import quoted
from ..options import Question
from ..report import Report

# UTF-32 comes first because its mark begins with UTF-16's.
BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Commonest first: a few accented words rarely tell code pages apart.
LATIN_CODE_PAGES = ["cp1252", "cp1250", "mac_roman", "cp850", "cp1254"]
OTHER_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None, report: Report) -> tuple[str, str]:
    """The text, with one kind of line ending, and the encoding that it was read in."""
    chosen = encoding or _unicode_encoding(data)
    if chosen is None:
        _refuse_binary(data[:4096].decode("latin-1"))
        chosen = _code_page(data)
        report.note(f"The text is not Unicode and was read as {chosen}: check its accents.")
    try:
        text = data.decode(chosen)
    except (LookupError, ValueError):
        raise Question(
            f"The file cannot be read as {quoted(chosen)} text: choose another encoding.",
            "encoding",
            [(name, name) for name in ("utf-8", "utf-16", *LATIN_CODE_PAGES, *OTHER_CODE_PAGES)],
        ) from None
    text = text.removeprefix("\ufeff").rstrip("\x00")
    _refuse_binary(text[:4096])
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, chosen


def _refuse_binary(start: str) -> None:
    if len(CONTROL_CHARACTERS.findall(start)) > len(start) / 100:
        raise InputError("The file is not a table: save it as CSV, Excel or Parquet.")


def _unicode_encoding(data: bytes) -> str | None:
    for name, marks in BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return name
    start = data[:4096]
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 > 4 * start[low::2].count(0):
            return name
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    telling = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(itertools.islice(telling, 200))
    # Latin scripts sprinkle their accents; the others write whole words in high bytes.
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){2}", sample):
        best = from_bytes(sample, cp_isolation=OTHER_CODE_PAGES + LATIN_CODE_PAGES).best()
        if best is not None:
            return best.encoding
    return min(LATIN_CODE_PAGES, key=lambda name: _oddities(sample.decode(name, "replace")))


def _oddities(text: str) -> int:
    """Counts what a wrong code page makes: undefined bytes, and symbols or capitals in words."""
    inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f\u00a0’°²³€£]|[^\x00-\x7f](?=[a-z]{2})", text)
    odd = sum(not letter.isalpha() and letter not in "\u00a0’“‘«°€£" for letter in inside_words)
    capitals = sum(letter.isupper() for letter in re.findall(r"(?<=[a-z])[^\x00-\x7f]", text))
    return 1000 * text.count("\ufffd") + odd + capitals
