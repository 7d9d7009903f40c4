"""How a table of the workbook is declared, and the columns that many have."""

from dataclasses import dataclass

from models.wording import UNKNOWN
from warehouse.outputs.workbook.cells import MONEY, TEXT, YEAR, Field


@dataclass(frozen=True, slots=True)
class Listing:
    """One sheet and one CSV file. `source` is what follows SELECT and the fields' names."""

    sheet: str
    note: str
    fields: tuple[Field, ...]
    source: str
    if_empty: str = "There is nothing to list."

    @property
    def table(self) -> str:
        return self.sheet.title().replace(" ", "")

    @property
    def file(self) -> str:
        return f"csv/{self.sheet.lower().replace(' ', '_')}.csv"

    @property
    def query(self) -> str:
        return f"SELECT {', '.join(field.name for field in self.fields)} {self.source}"


def amount_field(name: str, unknown: str | None = UNKNOWN) -> Field:
    return Field(name, MONEY, 16, unknown)


FLEET, UNIT, REASON = Field("fleet", TEXT, 26), Field("unit_id", TEXT, 14), Field("reason", TEXT, 60)
FISCAL_YEAR, LINE, CLOCK = Field("fiscal_year", YEAR, 8), Field("line", TEXT, 15), Field("clock", TEXT, 9)
