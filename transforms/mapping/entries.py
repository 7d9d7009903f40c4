"""A proposed `fleetlife.toml`: its entries and lines, and their text."""

import textwrap
from dataclasses import dataclass

MARK = "ASSUMED"
_WIDTH = 100

_INTRODUCTION = f"""\
# fleetlife settings. `fleetlife check` shows how the inbox is read with them.
# Lines marked {MARK} are guesses that move the results. Every run repeats them, until you mend
# the setting and delete the comment, or change the mark to CONFIRMED.
# A changed mapping also applies to the rows that are already loaded.
"""
_DEFAULTS = """\
# acquisition_cost = 30000  # a unit's price, where no roster gives it; economic life needs one
# protection = 0.95         # the chance that the spares last
# exclude_units = ["SHOP"]  # ids that are no real unit

# Any of these may be repeated for one fleet:
# [fleets."wheel loaders"]
# clock = "hours"
"""
_NO_CLOCK = '# clock = "miles"           # miles, km, hours or days; without meters it is days\n'
STARTER = f"""\
# fleetlife settings. Put your exports in inbox/, then run `fleetlife init` on this folder again, and it
# will propose a mapping in place of this file. Files with fleetlife's own column names need none.

[defaults]
{_NO_CLOCK}{_DEFAULTS}
# One entry for each kind of export:
# [[sources]]
# files = "orders*.csv"
# kind = "work_orders"      # or units, meter_readings, parts, part_issues, histories, decisions
# constants = {{ fleet = "trucks" }}
# columns = {{ unit_id = "Equipment", date = "Start date", kind = "Order type", total_cost = "Cost" }}
# values.kind = {{ corrective = ["REPAIR"], preventive = ["SERVICE"], other = ["*"] }}  # * is all the rest
"""


@dataclass(frozen=True, slots=True)
class Question:
    """A doubt that the user can settle. `options` are the answers and their words, the assumed one first."""

    key: str
    text: str
    options: dict[str, str]


@dataclass(frozen=True, slots=True)
class Line:
    """`key = value`, or only a comment if there is no key. `value` is TOML already."""

    key: str = ""
    value: str = ""
    assumed: str = ""
    note: str = ""
    details: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()

    def text(self) -> str:
        setting = f"{self.key} = {self.value}" if self.key else ""
        is_beside = bool(setting and self.note) and len(setting + self.note) < _WIDTH - 4
        above = [] if is_beside else _comment(self.note)
        above += _comment(f"{MARK}: {self.assumed}") if self.assumed else []
        above += [f"#   {one_line(detail)}" for detail in self.details]
        above += ["#"] * bool(self.assumed and not self.key)  # ends it, for the run that repeats it
        return "\n".join(
            filter(None, [*above, f"{setting}  # {one_line(self.note)}" if is_beside else setting])
        )


@dataclass(frozen=True, slots=True)
class Entry:
    """One `[[sources]]` entry. `tables` are its lines by sub-table, with "" for its own."""

    title: str
    kind: str | None
    tables: dict[str, list[Line]]
    outcome: str = ""  # of loading its sample

    @property
    def assumptions(self) -> list[str]:
        return [line.assumed for lines in self.tables.values() for line in lines if line.assumed]

    @property
    def questions(self) -> list[Question]:
        return [question for lines in self.tables.values() for line in lines for question in line.questions]

    def text(self) -> str:
        blocks = [
            "\n".join([f"[sources.{name}]" if name else "[[sources]]", *(line.text() for line in lines)])
            for name, lines in self.tables.items()
            if lines
        ]
        return "\n".join([*_comment(self.title), "\n\n".join(blocks)]) + "\n"


@dataclass(frozen=True, slots=True)
class Proposal:
    clock: Line | None
    entries: list[Entry]

    def text(self, problems: list[str]) -> str:
        clock = f"{self.clock.text()}\n" if self.clock else _NO_CLOCK
        unread = ["\n".join(_comment(problem)) + "\n" for problem in problems]
        parts = [_INTRODUCTION, f"[defaults]\n{clock}{_DEFAULTS}", *unread, *(e.text() for e in self.entries)]
        return "\n".join(parts)


def one_line(text: str) -> str:
    """Users' text in a comment must not end the comment."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _comment(text: str) -> list[str]:
    lines = textwrap.wrap(one_line(text), _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for line in lines]
