"""Reads XML that repeats an element for each record."""

from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from warehouse.inbox.readers import limits, xml_events
from warehouse.inbox.readers.grid import Spool
from warehouse.inbox.readers.records import Record, document_sheets, unused
from warehouse.inbox.readers.sheets import Sheet
from warehouse.inbox.readers.xml_events import Element, local_name

_SCHEMAS = "{http://www.w3.org/2001/XMLSchema"  # also its instances' `nil` and `type`
_NOT_DATA = (_SCHEMAS, "{urn:schemas-microsoft-com:xml-diffgram-v1}before", "{uuid:BDC6E3F0")


def xml_sheets(pieces: Iterable[str], spool: Spool) -> list[Sheet]:
    repeated: set[tuple[str, str]] = set()
    last: deque[Element] = deque(maxlen=1)
    for element in xml_events.finished(limits.held_whole(pieces, "<=")):
        last.append(element)
        if len(element) > 1:
            counts = Counter(map(_key, _children(element)))
            repeated.update((element.tag, key) for key, count in counts.items() if count > 1)
    return document_sheets(_value(last[0], repeated, 0), "xml", spool)


def _value(element: Element, repeated: set[tuple[str, str]], depth: int) -> Any:
    """What repeats under any one element is a list under all its like, even where there is only one."""
    limits.insist_on_depth(depth)
    record: Record = {}
    for key, text in element.items() if not _is_field(element) else ():
        if not key.startswith(_SCHEMAS):
            record[unused(local_name(key), record)] = text
    lists: dict[str, list[Any]] = {}
    for child in _children(element):
        key, value = _key(child), _value(child, repeated, depth + 1)
        if (element.tag, key) in repeated:
            if key not in lists:
                record[unused(key, record)] = lists[key] = []
            lists[key].append(value)
        elif isinstance(value, dict) and "" in value:  # <cost currency="EUR">5</cost>
            record[unused(key, record)] = value.pop("")
            record.update({f"{key}.{name}": item for name, item in value.items()})
        else:
            record[unused(key, record)] = value
    text = " ".join(filter(None, ((t or "").strip() for t in (element.text, *(c.tail for c in element)))))
    return text if not record else record | {"": text} if text else record


def _children(element: Element) -> list[Element]:
    return [child for child in element.iterchildren("{*}*") if not child.tag.startswith(_NOT_DATA)]


def _is_field(element: Element) -> bool:
    """`<field name="cost">5</field>`, as databases write."""
    is_generic = local_name(element.tag).lower() in ("field", "column", "col", "cell", "value")
    return is_generic and not len(element) and element.get("name") is not None


def _key(element: Element) -> str:
    return str(element.get("name")) if _is_field(element) else local_name(element.tag)
