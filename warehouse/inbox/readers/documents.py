"""Tells JSON, HTML, MHTML and XML from plain text, decodes them, and hands them to their readers."""

import codecs
import email
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from warehouse.inbox.readers import limits, lines, ods, spreadsheetml
from warehouse.inbox.readers.grid import MergingGrid, Spool
from warehouse.inbox.readers.json_text import json_sheets
from warehouse.inbox.readers.limits import NoTable, Unreadable
from warehouse.inbox.readers.lines import Opener
from warehouse.inbox.readers.sheets import Hints, Sheet
from warehouse.inbox.readers.web_pages import page_tables
from warehouse.inbox.readers.xml_records import xml_sheets

# Neither `[Unit],[Date]` nor `<Unit>,<Date>` is a document.
_JSON = re.compile(r'\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\}\s*$)|\[\s*(?:\{\s*["}]|\[\s*["\d\[\]nt-]|\]\s*$)')
_JSON_ROWS = re.compile(r'\[\s*"[^\n]*"\s*,[^\n]*\][ \r]*\n\[')
_MARKUP = re.compile(r"<[?!]|<[^\W\d][\w:.-]*(?:\s[^<>]*)?/?>(?![ ]*[,;|]|\t<[^<>]*>[\t\r\n])")
_MIME = re.compile(r"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?MIME-Version:", re.IGNORECASE)
_ROOT = re.compile(r"<!--.*?(?:-->|\Z)|<([^\W\d][\w:.-]*)", re.DOTALL)
_PAGE_TAGS = re.compile(r"html|head|body|meta|style|link|script|div|p|br|span|center|font|form|h\d|b", re.I)
_CHARSET = re.compile(r"""(?:<\?xml[^<>]*encoding|<meta[^<>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_SUPERSETS = {"iso8859-1": "cp1252", "euc_kr": "cp949", "shift_jis": "cp932", "gb2312": "gb18030"}


def read_document(opener: Opener, hints: Hints, size: int) -> list[Sheet] | None:
    """The sheets; None if it is plain text."""
    start = lines.opening(opener)
    if _MIME.match(start):
        return _page_sheets(list(_archived_tables(opener, hints, Spool(size))))
    is_json = _JSON.match(start) or _JSON_ROWS.match(start[:2000])
    if not is_json and not _MARKUP.match(start):
        return None
    pieces, encoding = _decoded(opener, hints, None if is_json else _declared(start))
    root, spool = next(filter(None, _ROOT.findall(start)), "html"), Spool(size)
    if is_json:
        sheets = json_sheets(pieces, spool)
    elif root.endswith("Workbook") and (spreadsheetml.NAMESPACE in start or "Worksheet" in start):
        sheets = spreadsheetml.spreadsheetml_sheets(pieces, spool)
    elif root == "office:document":
        sheets = ods.ods_sheets(pieces, spool)
    elif _PAGE_TAGS.fullmatch(root) or re.search(r"<t[dh][\s>]|<!doctype html", start, re.IGNORECASE):
        sheets = _page_sheets(page_tables(pieces, spool))
    else:
        sheets = xml_sheets(pieces, spool)
    if not sheets:
        raise NoTable("it holds no sheet. Export it again, or take it out of the inbox.")
    return [replace(sheet, encoding=encoding) for sheet in sheets]


def _decoded(opener: Opener, hints: Hints, declared: str | None) -> tuple[Iterator[str], str | None]:
    """The text, and its encoding unless the document itself settles that."""
    encoding = lines.find_encoding(opener, hints.encoding or declared, has_lines=False)
    return lines.pieces(opener, encoding), None if encoding == declared else encoding


def _declared(start: str) -> str | None:
    return _codec(found[1]) if (found := _CHARSET.search(start)) else None


def _codec(label: str | None) -> str | None:
    try:
        name = codecs.lookup((label or "").replace("ks_c_5601-1987", "cp949")).name
        is_text = b"<a>".decode(name) == "<a>" and name != "ascii" and "escape" not in name
    except (LookupError, ValueError):
        return None
    return _SUPERSETS.get(name, name) if is_text else None


def _page_sheets(tables: list[MergingGrid]) -> list[Sheet]:
    if not tables:
        raise NoTable("it is a web page with no table. Export it again as xlsx or CSV.")
    return [
        Sheet("html", table.blocks(), None, f"Table {number}" if len(tables) > 1 else None)
        for number, table in enumerate(tables, 1)
    ]


def _archived_tables(opener: Opener, hints: Hints, spool: Spool) -> Iterator[MergingGrid]:
    with opener() as stream:
        content = stream.read(limits.DOCUMENT_BYTES + 1)
    limits.insist(len(content), limits.DOCUMENT_BYTES, "its size", "Export it as CSV.")
    try:
        parts = list(email.message_from_bytes(content.removeprefix(codecs.BOM_UTF8).lstrip()).walk())
    except (RecursionError, ValueError):
        parts = []
    if not parts or any("Boundary" in type(fault).__name__ for part in parts for fault in part.defects):
        raise Unreadable("it is a web archive that is damaged or cut short. Export it again.")
    is_1904 = b"Date1904" in content  # Excel states it in another part than the tables
    for part in parts:
        body = part.get_payload(decode=True)
        is_tabs = "tabstrip" in str(part.get("Content-Location", ""))
        if part.get_content_type() == "text/html" and isinstance(body, bytes) and not is_tabs:
            page = partial(io.BytesIO, body)
            declared = _codec(part.get_content_charset()) or _declared(lines.opening(page))
            yield from page_tables(_decoded(page, hints, declared)[0], spool, is_1904)
