"""The SQL of `keep` and `compute`: checked with sqlglot, and worked out by polars.

polars would open any file that a subquery names while it parses, so it only ever sees SQL that is
generated from a tree of the allowed nodes.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import polars as pl
import sqlglot
from sqlglot import exp

from transforms.inputs.parsing import dates

_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Mod, exp.Neg, exp.Abs, exp.Round, exp.Floor, exp.Ceil)
_COMPARISONS = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.In, exp.Between)
_MATCHES = (exp.Like, exp.ILike, exp.RegexpLike, exp.RegexpILike)
_CHOICES = (exp.Paren, exp.Coalesce, exp.Nullif, exp.Greatest, exp.Least, exp.Case, exp.If)
_TEXT = (exp.DPipe, exp.Concat, exp.Lower, exp.Upper, exp.Trim, exp.Left, exp.Right, exp.Substring)
_TEXT_TOO = (exp.Replace, exp.SplitPart, exp.Length, exp.DateFromParts)
_OTHERS = (exp.Column, exp.Identifier, exp.Literal, exp.Null, exp.Boolean, exp.And, exp.Or, exp.Not, exp.Is)
_ALLOWED = {
    *_ARITHMETIC,
    *_COMPARISONS,
    *_MATCHES,
    *_CHOICES,
    *_TEXT,
    *_TEXT_TOO,
    *_OTHERS,
    exp.Cast,
    exp.DataType,
}
_DTYPES: dict[type, pl.DataType] = {str: pl.String(), float: pl.Float64(), date: pl.Date()}
_LONGEST = 5_000


@dataclass(frozen=True, slots=True)
class Operand:
    """A column, and what it is taken for. A `factor` multiplies another column, as a price does."""

    header: str
    type: type
    is_factor: bool


@dataclass(frozen=True, slots=True)
class Expression:
    sql: str
    operands: tuple[Operand, ...]
    has_default: bool  # it says itself what an empty cell is

    def evaluate(self, columns: Sequence[pl.Series], rows: int) -> pl.Series:
        """`columns` are the operands' typed values."""
        frame = pl.DataFrame(
            {"row": pl.int_range(rows, eager=True)} | {f"c{at}": c for at, c in enumerate(columns)}
        )
        return frame.with_columns(result=pl.sql_expr(self.sql))["result"]


@cache
def parse(text: str, gives: type, date_order: str | None = None, is_amount: bool = False) -> Expression:
    """`gives` is float, bool or str. Raises `ValueError`, with what is wrong."""
    try:
        tree = _plain_values(_tree(text), gives, date_order)
        operands: dict[Operand, None] = {}
        kinds = [
            (c, Operand(c.name, _type_of(c, gives), _is_factor(c)))
            for c in tree.find_all(exp.Column, bfs=False)
        ]
        for column, operand in kinds:
            operands[operand] = None
            column.set("this", exp.to_identifier(f"c{list(operands).index(operand)}"))
        has_default = tree.find(exp.Coalesce, exp.Case) is not None
        root = exp.Paren(this=tree)
        for node in reversed(list(root.walk())):
            _rewrite(node, list(operands), is_amount)
        expression = Expression(root.sql("postgres", comments=False), tuple(operands), has_default)
        result = expression.evaluate([pl.Series([None], dtype=_DTYPES[one.type]) for one in operands], 1)
    except (sqlglot.errors.SqlglotError, pl.exceptions.PolarsError, RecursionError) as error:
        cause = re.sub(
            r"\. Line \d+, Col|\x1b\[\d+m", lambda found: ", at character" * (found[0][0] == "."), str(error)
        )
        raise ValueError(f"it cannot be worked out ({cause.splitlines()[0][:150]})") from None
    if (gives is bool) != (result.dtype == pl.Boolean):
        raise ValueError("it is not a condition" if gives is bool else "it is a condition, not a value")
    return expression


def _tree(text: str) -> exp.Expr:
    if len(text) > _LONGEST:
        raise ValueError(f"it is longer than {_LONGEST:,} characters")
    tree, *more = sqlglot.parse(text, read="postgres")
    if tree is None or more:
        raise ValueError("it is not one expression")
    for node in tree.walk():
        if type(node) not in _ALLOWED or (isinstance(node, exp.Column) and node.table):
            raise ValueError(
                f"`{node.sql('postgres')[:60]}` is not among the operators and functions that it may use"
            )
    return tree


def _plain_values(tree: exp.Expr, gives: type, date_order: str | None) -> exp.Expr:
    """Dates in ISO form, and a column of true or false as one of 1 or 0."""
    root = exp.Paren(this=tree)
    for node in list(tree.walk()):
        parent = node.parent
        while isinstance(parent, exp.Paren):
            parent = parent.parent
        if node.is_string and isinstance(parent, _COMPARISONS):
            node.set("this", _iso(node.name, date_order))
        elif isinstance(node, exp.Boolean) and isinstance(parent, exp.EQ | exp.NEQ | exp.In | exp.Coalesce):
            if any(isinstance(side, exp.Column | exp.Coalesce) for side in parent.iter_expressions()):
                node.replace(exp.Literal.number(int(node.this)))
        elif (
            isinstance(node, exp.Is)
            and isinstance(node.expression, exp.Boolean)
            and isinstance(node.this, exp.Column)
        ):
            node.replace(exp.paren(node.this.eq(int(node.expression.this))))
        elif isinstance(node, exp.Column) and (
            isinstance(parent, exp.Not | exp.Connector) or (parent is None and gives is bool)
        ):
            node.replace(exp.paren(node.copy().eq(1)))
    return root.this.pop()  # type: ignore[no-any-return]


def _iso(text: str, order: str | None) -> str:
    """Compared as text, 01.06.2025 would come before 02.01.2020."""
    if not re.fullmatch(r"\d\d?[-./]\w{1,9}[-./]\d{4}|\d{4}[-./]\d\d?[-./]\d\d?", text):
        return text
    readings = dates.readings(pl.Series([text])).row(0, named=True)
    days = set(filter(None, readings.values()))
    if len(days) > 1 and not (days := set(filter(None, [readings.get(order or "dmy" * ("." in text))]))):
        raise ValueError(f"'{text}' may have the day or the month first. Write a date as '2025-06-01'")
    return days.pop().isoformat() if days else text


def _type_of(node: exp.Expr, gives: type) -> type:
    """A number in arithmetic, whatever it is compared with in a comparison, and otherwise text."""
    parent = node.parent
    if parent is None:
        return float if gives is float else str
    if isinstance(parent, _ARITHMETIC):
        return float
    if isinstance(parent, exp.Cast):
        return _cast_type(parent)
    if isinstance(parent, _COMPARISONS):
        others = (_own_type(other) for other in parent.iter_expressions() if other is not node)
        return next(filter(None, others), str if isinstance(parent, exp.EQ | exp.NEQ | exp.In) else float)
    if isinstance(parent, exp.Case) and node.arg_key == "this":
        return _own_type(parent.args["ifs"][0].this) or str
    is_condition = isinstance(parent, exp.If) and node.arg_key == "this"
    return _type_of(parent, gives) if isinstance(parent, _CHOICES) and not is_condition else str


def _own_type(node: exp.Expr) -> type | None:
    node = node.unnest()
    if node.is_string:
        return date if re.fullmatch(r"\d{4}-\d\d-\d\d", node.name) else str
    if isinstance(node, exp.Cast):
        return _cast_type(node)
    return float if node.is_number or isinstance(node, _ARITHMETIC) else None


def _cast_type(cast: exp.Cast) -> type:
    return date if cast.to.is_type("date") else float if cast.to.is_type(*exp.DataType.NUMERIC_TYPES) else str


def _is_factor(column: exp.Column) -> bool:
    product = column.find_ancestor(exp.Mul)
    return product is not None and all(side.find(exp.Column) for side in (product.left, product.right))


def _rewrite(node: exp.Expr, operands: list[Operand], is_amount: bool) -> None:
    """As in a spreadsheet: an empty cell adds 0 and compares as '', 1/2 is a half, and 2.5 rounds to 3."""
    if isinstance(node, _COMPARISONS):
        known = exp.Coalesce(expressions=[exp.Boolean(this=isinstance(node, exp.NEQ))])
        node.replace(known)
        known.set("this", node)
    elif isinstance(node, exp.Round):
        node.set("this", exp.paren(node.this) * 1.000000000000002)  # polars takes a half to the even side
    elif isinstance(node, exp.Add | exp.Sub):
        is_sum = (
            is_amount or isinstance(node, exp.Add) or isinstance(node.parent, exp.Add)
        )  # the time between two moments needs both
        for side in ("this", "expression") if is_sum else ("expression",):
            node.set(side, exp.Coalesce(this=node.args[side], expressions=[exp.Literal.number(0)]))
    elif isinstance(node, exp.Div):
        node.set("this", exp.cast(node.this, "double"))
    elif isinstance(
        node, exp.DateFromParts
    ):  # as text, so that month names work and 30 February rejects one row
        year, month, day = (exp.cast(node.args[part], "text") for part in ("year", "month", "day"))
        dash = exp.Literal.string("-")
        node.replace(
            exp.Paren(
                this=sqlglot.parse_one(
                    " || ".join(p.sql("postgres") for p in (year, dash, month, dash, day)), read="postgres"
                )
            )
        )
    elif node.is_string and isinstance(node.parent, _COMPARISONS) and _own_type(node) is date:
        node.replace(exp.cast(node.copy(), "date"))
    elif isinstance(node, exp.Column):
        is_compared = node.find_ancestor(*_COMPARISONS, *_MATCHES) and not node.find_ancestor(exp.Coalesce)
        if is_compared and operands[int(node.name[1:])].type is str:
            node.replace(exp.Coalesce(this=node.copy(), expressions=[exp.Literal.string("")]))
