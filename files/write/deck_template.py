"""The presentation that a deck starts from: the user's own, or a plain wide one."""

import io
import re
import zipfile
from typing import Any

from ...model.errors import InputError
from ..limits import check_file_size, check_unpacked_size

TYPES = "[Content_Types].xml"
RELATIONSHIP_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
NOT_ONE = "That is not a PowerPoint file: save it as .pptx or .potx, without macros or a password."
COLOURS = {
    "dk2": "5B6678",
    "lt2": "EDF1FF",
    "accent1": "3B5BDB",
    "accent2": "D9690B",
    "accent3": "0B8A72",
    "accent4": "A2489B",
}


def open_template(data: bytes | None) -> Any:
    """With its design and none of its slides."""
    from pptx import Presentation  # here, to keep the server's start quick

    if data is None:
        return _plain(Presentation())
    check_file_size(len(data))
    try:
        deck = Presentation(_as_presentation(data))
        _remove_slides(deck)
        has_layout = content_layout(deck) is not None and deck.slide_width and deck.slide_height
    except InputError:
        raise
    except Exception:  # the library has no one error for a damaged file
        raise InputError(NOT_ONE) from None
    if not has_layout:
        raise InputError("The template has no layout with a title: add one, such as Title Only.")
    return deck


def content_layout(deck: Any) -> Any:
    """The one whose title leaves the most room, with the fewest boxes to fill."""
    from pptx.enum.shapes import PP_PLACEHOLDER as KIND

    def cost(layout: Any) -> tuple[int, int] | None:
        boxes = [(each.placeholder_format.type, each) for each in layout.placeholders]
        titles = [box for kind, box in boxes if kind == KIND.TITLE and box.top is not None]
        others = sum(kind not in (KIND.DATE, KIND.FOOTER, KIND.SLIDE_NUMBER) for kind, _ in boxes)
        if not titles:
            return None
        bottom = titles[0].top + titles[0].height
        return others + 10 * (bottom > 0.35 * deck.slide_height), bottom

    layouts = [layout for master in deck.slide_masters for layout in master.slide_layouts]
    costs = [(own, n) for n, layout in enumerate(layouts) if (own := cost(layout))]
    return layouts[min(costs)[1]] if costs else None


def _as_presentation(data: bytes) -> io.BytesIO:
    """A .potx differs from a .pptx only in the type that it declares."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as given, zipfile.ZipFile(out, "w") as copy:
        check_unpacked_size(sum(entry.file_size for entry in given.infolist()))
        if b"macroEnabled.main" in (types := given.read(TYPES)):
            raise InputError(NOT_ONE)
        types = types.replace(b"presentationml.template.main", b"presentationml.presentation.main")
        for name in given.namelist():
            copy.writestr(name, types if name == TYPES else given.read(name))
    return out


def _remove_slides(deck: Any) -> None:
    root = deck.element
    for entry in root.xpath("p:sldIdLst/p:sldId"):
        deck.part.drop_rel(entry.rId)
        entry.getparent().remove(entry)
    # These list slides, and PowerPoint would offer to repair a deck that lacks them.
    for entry in root.xpath("p:custShowLst | p:extLst/p:ext[*[local-name() = 'sectionLst']]"):
        entry.getparent().remove(entry)
    _remove_references_to_slides(deck)


def _remove_references_to_slides(deck: Any) -> None:
    """A link or the outline view would keep a slide in the file, along with its notes."""
    from pptx.opc.constants import RELATIONSHIP_TYPE as KIND
    from pptx.opc.oxml import serialize_part_xml
    from pptx.oxml import parse_xml

    package = deck.part.package
    for part in list(package.iter_parts()):
        ids = [key for key, each in part.rels.items() if each.reltype == KIND.SLIDE]
        if not ids:
            continue
        # The library has parsed some parts, and keeps the others as bytes.
        parsed = getattr(part, "_element", None)
        root = parse_xml(part.blob) if parsed is None else parsed
        for element in list(root.iter()):
            if element.get(RELATIONSHIP_ID) in ids:
                element.getparent().remove(element)
        if parsed is None:
            part.blob = serialize_part_xml(root)
        for key in ids:
            part.rels.pop(key)
    # These two have the old slides' titles, and a picture of the first.
    for each in list(package.iter_rels()):
        if each.reltype in (KIND.EXTENDED_PROPERTIES, KIND.THUMBNAIL):
            package.drop_rel(each.rId)


def _plain(deck: Any) -> Any:
    """The library's own is 4:3, with large centred titles."""
    from pptx.opc.constants import RELATIONSHIP_TYPE
    from pptx.util import Inches

    master = deck.slide_master
    deck.slide_width = Inches(40 / 3)
    deck.slide_height = Inches(7.5)
    for layout in list(deck.slide_layouts):
        if layout.name != "Title Only":
            deck.slide_layouts.remove(layout)
    for box in master.placeholders:
        box.left, box.width = box.left * 4 // 3, box.width * 4 // 3
    title = master.placeholders[0]
    title.top = Inches(0.35)
    title.height = Inches(1.05)
    style = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")[0]
    style.set("algn", "l")
    style[-1].attrib.update({"sz": "2600", "b": "1"})

    theme = master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    text = theme.blob.decode()
    for name, colour in COLOURS.items():
        text = re.sub(rf'(<a:{name}>\s*<a:srgbClr val=")\w+', rf"\g<1>{colour}", text)
    theme.blob = re.sub(
        r"<a:effectLst>.*?</a:effectLst>", "<a:effectLst/>", text, flags=re.S
    ).encode()
    return deck


def is_dark(layout: Any) -> bool:
    """Returns whether the theme's light colour is that of its text."""
    mapping = layout.element.xpath("p:clrMapOvr/a:overrideClrMapping/@tx1")
    mapping += layout.slide_master.element.xpath("p:clrMap/@tx1")
    return bool(mapping and mapping[0].startswith("lt"))
