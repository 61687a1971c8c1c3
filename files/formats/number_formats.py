"""The units that an xlsx file shows through its cells' formats, which its library does not give."""

import html
import io
import re
import zipfile
from collections import Counter, defaultdict

from ..cells.units import Unit, unit_of_format

LOOKED_AT = 1 << 17  # bytes at the start of a sheet
LARGEST_PART = 1 << 22
BUILT_IN = {9: "0%", 10: "0.00%"}  # its currency formats follow the computer, and name none
NUMERIC_CELL = re.compile(r'<c r="([A-Z]+)\d+" s="(\d+)"(?: t="n")?>')


def units_by_column(data: bytes, sheet: str) -> dict[str, Unit]:
    """By the column's letters: the unit that most of its numbers have."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:

        def text(name: str, size: int = LARGEST_PART) -> str:
            if name not in archive.namelist():
                return ""
            with archive.open(name) as part:
                return part.read(size).decode(errors="replace")

        styles = _style_units(text("xl/styles.xml"))
        if not any(styles):
            return {}
        links = {s.get("name"): s.get("r:id") for s in _tags("sheet", text("xl/workbook.xml"))}
        relations = _tags("Relationship", text("xl/_rels/workbook.xml.rels"))
        path = {each.get("Id"): each.get("Target") for each in relations}.get(links.get(sheet))
        cells = text(f"xl/{(path or '').removeprefix('/xl/')}", LOOKED_AT)
    found: dict[str, Counter[Unit]] = defaultdict(Counter)
    for letters, style in NUMERIC_CELL.findall(cells):
        found[letters].update(styles[int(style) :][:1])
    return {letters: units.most_common(1)[0][0] for letters, units in found.items() if units}


def _style_units(styles: str) -> list[Unit]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    own = _tags("numFmt", styles.partition("</numFmts>")[0])
    codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in own}
    units = {number: unit_of_format(code) for number, code in codes.items()}
    listed = styles.partition("<cellXfs")[2].partition("</cellXfs>")[0]
    return [units.get(style.get("numFmtId", ""), Unit()) for style in _tags("xf", listed)]


def _tags(name: str, xml: str) -> list[dict[str, str]]:
    """Each one's attributes."""
    return [
        {key: html.unescape(value) for key, value in re.findall(r'([\w:]+)="([^"]*)"', tag)}
        for tag in re.findall(rf"<{name} [^<]*", xml)
    ]
