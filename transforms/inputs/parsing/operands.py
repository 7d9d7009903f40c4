"""An entry's expressions, and the columns that its steps name."""

from decimal import Decimal
from typing import TYPE_CHECKING

from transforms.inputs.parsing.headers import AMOUNTS, FIELDS
from transforms.inputs.parsing.measures import DURATIONS
from transforms.inputs.parsing.rules import MappingError, Rules

if TYPE_CHECKING:
    from transforms.inputs.parsing.expressions import Expression

KEEP = "(keep)"
_NUMBERS = {
    name
    for fields in FIELDS.values()
    for name, column in fields.items()
    if column.type in (int, float, Decimal)
}


def expressions_of(rules: Rules) -> dict[str, "Expression"]:
    """By the column that each computes. Raises `MappingError`."""
    found = {}
    for name, text in {**rules.compute, **({} if rules.keep is None else {KEEP: rules.keep})}.items():
        from transforms.inputs.parsing.expressions import parse  # sqlglot is slow to import

        try:
            gives = bool if name == KEEP else float if name in _NUMBERS else str
            found[name] = parse(text, gives, rules.date_order, name in AMOUNTS and name not in DURATIONS)
        except ValueError as error:
            key = "keep" if name == KEEP else f"compute.{name}"
            raise MappingError(
                rules, f"`{key}` = {text[:200]!r}: {error}. See docs/inputs.md, under Expressions."
            ) from None
    return found


def operand_headers(rules: Rules) -> list[str]:
    named = (
        operand.header for expression in expressions_of(rules).values() for operand in expression.operands
    )
    return list(dict.fromkeys([*named, *rules.fill_down, *(lookup.key for lookup in rules.lookup)]))
