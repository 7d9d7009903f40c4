"""Parses XML with no entities of its own, and nothing fetched."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.limits import Unreadable

Element = Any  # lxml has no type hints

_SAFE = {"no_network": True, "remove_comments": True, "remove_pis": True}
# It is decoded already, whatever it declares. With a DOCTYPE, an unknown entity would be passed over.
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>|<!DOCTYPE[^<>\[]*(?:\[[^\]]{0,9999}\]\s*)?>")
# Exporters pass these on from their users' text, though XML allows none of them.
_CONTROL = re.compile(
    r"[\x01-\x08\x0b\x0c\x0e-\x1f]|&#(?:0*(?:[0-8]|1[124-9]|2\d|3[01])|x0*(?:[0-8bcefBCEF]|1[\da-fA-F]));"
)


def finished(pieces: Iterable[str], tags: list[str] | None = None) -> Iterator[Element]:
    """Each element with one of these tags, as it ends."""
    from lxml import etree

    # No entity can be declared, so "internal" expands none, and names the line of an unknown one.
    parser, before = etree.XMLPullParser(("end",), tag=tags, resolve_entities="internal", **_SAFE), None
    try:
        for piece in pieces:
            if "<!ENTITY" in (before or "") + piece:
                raise Unreadable("it declares XML entities, which are not read. Export it as CSV or xlsx.")
            if before is None:
                piece = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), piece)
            parser.feed(_CONTROL.sub(" ", piece))
            before = piece[-8:]
            yield from (element for _, element in parser.read_events())
        parser.close()
        yield from (element for _, element in parser.read_events())
    except etree.XMLSyntaxError as error:
        cause = " ".join(str(error.msg).split())
        raise Unreadable(f"its XML is damaged or cut short ({cause}). Export it again.") from None


def release(element: Element) -> None:
    """Frees an element that has been read, and those like it before."""
    element.clear()
    while (before := element.getprevious()) is not None and before.tag == element.tag:
        element.getparent().remove(before)


def part_tree(book: zipfile.ZipFile, name: str) -> Element:
    """A small part of a workbook. Raises `ValueError` or `KeyError`."""
    from lxml import etree

    limits.insist(book.getinfo(name).file_size, limits.DOCUMENT_BYTES, f"the size of its {name}")
    try:
        return etree.fromstring(book.read(name).lstrip(), etree.XMLParser(resolve_entities=False, **_SAFE))
    except etree.XMLSyntaxError as error:
        raise ValueError(error) from None


def as_bytes(element: Element) -> bytes:
    from lxml import etree

    return bytes(etree.tostring(element, encoding="utf-8"))


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def bad_cell(element: Element) -> Unreadable:
    return Unreadable(f"the row on line {element.sourceline:,} of its XML is damaged. Export it again.")
