"""Writes the reference pages from the declarations: `python -m flows.reference docs`."""

import json
import re
import sys
import typing
from collections.abc import Iterable, Iterator, Sequence
from enum import EnumType
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from flows.cli import app
from flows.pipeline import STAGES
from flows.settings import FleetSettings, Settings
from flows.settings.reading import sections_in
from flows.stage import Analysis, Stage, upstream
from warehouse import catalog
from warehouse.schema import Column

_GENERATED = "<!-- Written by `make docs` from the code. -->"


def pages() -> dict[str, str]:
    written = {"tables.md": _tables(), "settings.md": _settings(), "commands.md": _commands()}
    return {name: "\n\n".join([_GENERATED, *blocks]) + "\n" for name, blocks in written.items()}


def with_diagram(page: str) -> str:
    """The architecture page, with the stages drawn as they now are."""
    return re.sub(
        r"```mermaid\n.*?```", lambda _: "\n".join(["```mermaid", *_diagram(), "```"]), page, flags=re.DOTALL
    )


def _diagram() -> Iterator[str]:
    """An arrow that others imply is left out."""
    yield "flowchart TD"
    ancestors: dict[Stage, set[Stage]] = {}
    for stage in STAGES:
        parents = upstream(stage, ancestors)
        implied = {ancestor for parent in parents for ancestor in ancestors[parent]}
        ancestors[stage] = {*parents, *implied}
        nearest = " & ".join(_node(parent) for parent in parents if parent not in implied)
        shape = f"({stage.name})" if isinstance(stage, Analysis) else f"[{stage.name}]"
        yield f"  {nearest and f'{nearest} --> '}{_node(stage)}{shape}"


def _node(stage: Stage) -> str:
    return stage.name.replace(" ", "_")


def _tables() -> Iterator[str]:
    yield "# Tables"
    yield (
        "`raw` holds rows as received, `clean` typed and checked, `results` the latest run, `history`\n"
        "the headline results of each run, and `ops` the ledger. Ages and rates are on the fleet's\n"
        "clock. A figure that the records cannot support is NULL, with a `reason`. Bold columns are keys."
    )
    for table in catalog.published_tables():
        yield f"## {table.name}\n\n{table.row}"
        rows = ((_name(column, table.key), column.sql_type, _meaning(column)) for column in table.columns)
        yield _markdown(("Column", "Type", "Meaning"), rows)
    yield "## Views"
    yield _markdown(("View", "One row is"), ((f"`{view.name}`", view.row) for view in catalog.views()))


def _name(column: Column, key: Sequence[str]) -> str:
    return f"**`{column.name}`**" if column.name in key else f"`{column.name}`"


def _meaning(column: Column) -> str:
    codes = ", ".join(f"`{value}`" for value in column.values)
    return f"{column.description} One of {codes}." if codes else column.description


def _settings() -> Iterator[str]:
    yield "# Settings"
    yield "`fleetlife.toml` is optional. A wrong key exits with status 2, naming the nearest valid one."
    yield "## `[defaults]`\n\nAny of these keys may be repeated under `[fleets.NAME]`, for that fleet alone."
    for group in reversed(FleetSettings.__bases__):
        yield f"### {group.__name__.removesuffix('Settings')}"
        yield from _section(group, "defaults")
    for name, field in Settings.model_fields.items():
        if name not in ("defaults", "fleets"):
            yield from _nested(name, field, "##")


def _section(model: type[BaseModel], path: str) -> Iterator[str]:
    fields = model.model_fields.items()
    yield _markdown(
        ("Key", "Default", "Meaning"),
        ((f"`{name}`", _default(field), field.description or "") for name, field in fields),
    )
    for name, field in fields:
        yield from _nested(f"{path}.{name}", field, "####")


def _nested(path: str, field: FieldInfo, level: str) -> Iterator[str]:
    for model in sections_in(field.annotation):
        brackets: dict[object, str] = {tuple: f"[[{path}]]", list: f"[[{path}]]", dict: f"[{path}.NAME]"}
        yield f"{level} `{brackets.get(typing.get_origin(field.annotation), f'[{path}]')}`"
        yield from _section(model, path)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    is_empty = field.default_factory is not None or field.default is None or field.default == ()
    return "" if is_empty else f"`{json.dumps(field.default, default=str)}`"


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "Results go to standard output, progress and messages to standard error. The exit status is 0 when\n"
        "done (rejected rows are reported, not fatal), 1 after an error that left the published results\n"
        "untouched, and 2 for wrong usage or settings."
    )
    yield "`fleetlife --version` prints the version, and the warehouse format that it writes."
    for name, command in commands():
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        yield f"## {' '.join([name, *map(_label, arguments)])}\n\n{command.help}"
        if shown := [parameter for parameter in command.params if not parameter.hidden]:
            rows = ((f"`{_label(option)}`", _option_default(option), option.help or "") for option in shown)
            yield _markdown(("Argument", "Default", "Meaning"), rows)


def commands(group: Any = None, prefix: str = "fleetlife") -> Iterator[tuple[str, Any]]:
    """Every command, under its full name."""
    root: Any = typer.main.get_command(app)
    for name, command in (group or root).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        elif not command.hidden:
            yield f"{prefix} {name}", command


def _label(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    kind = parameter.type_descriptor.annotation
    choices = "|".join(kind) if isinstance(kind, EnumType) else ""
    return f"{parameter.opts[0]} {parameter.metavar or choices}".strip()


def _option_default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    return "" if parameter.default is None or parameter.default is False else f"`{parameter.default}`"


def _markdown(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headers, ["---"] * len(headers), *rows)
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


if __name__ == "__main__":
    for file, text in pages().items():
        (Path(sys.argv[1]) / file).write_text(text, encoding="utf-8")
    architecture = Path(sys.argv[1]) / "architecture.md"
    architecture.write_text(with_diagram(architecture.read_text(encoding="utf-8")), encoding="utf-8")
