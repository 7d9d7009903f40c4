"""Lists what users' programs may rely on. At a release: `python -m tests.released.interface`.

That stores the list beside this file. The list of a past release is never written again.
"""

import dataclasses
import importlib
import importlib.metadata
import inspect
import json
import re
from enum import EnumType
from pathlib import Path

import duckdb
import typer
from pydantic import BaseModel

from flows.cli import app
from flows.settings import Settings
from warehouse import catalog

PACKAGES = (
    "reliability",
    "rates",
    "distributions",
    "forecast",
    "spares",
    "replacement",
    "life",
    "cannibalization",
)
NAMES = (
    "flows.orchestration:nightly",
    "flows.operations.spreading:",
    "flows.pipeline:STAGES",
    "flows.stage:Analysis",
    "flows.stage:Context",
    "flows.stage:Tables",
    "warehouse.schema:Column",
    "warehouse.schema:Table",
    "warehouse.tables.common:FLEET",
    "warehouse.tables.common:UNIT_ID",
    "warehouse.tables.timeline:ORDERS",
)


def interface():
    return {"python": python(), "commands": dict(commands()), "settings": settings(), "tables": tables()}


def python():
    modules = [importlib.import_module(f"models.{name}") for name in PACKAGES]
    found = {}
    for path in (*(f"{module.__name__}:{name}" for module in modules for name in module.__all__), *NAMES):
        module, name = path.split(":")
        value = importlib.import_module(module)
        found |= _described(path, getattr(value, name) if name else value, set())
    return found


def _described(path, value, seen):
    """A name, its members, and those of the results that it returns."""
    value = getattr(value, "fn", value)  # a Prefect flow
    if path.endswith(":ORDERS"):
        return {f"{path}.{name}": None for name in value.names}
    if not (inspect.isfunction(value) or _is_ours(value)):
        return {path: None}
    found = {path: None if _is_ours(value) and issubclass(value, Exception) else _parameters(value)}
    if inspect.isfunction(value):
        result = value.__annotations__.get("return")
        if _is_ours(result) and result not in seen and path.startswith("models"):
            found |= {f"{path}().{name}": None for name in _members(result)}
        return found
    for name in _members(value):
        member = inspect.getattr_static(value, name, None)
        found[f"{path}.{name}"] = _parameters(member) if inspect.isfunction(member) else None
    return found


def _is_ours(value):
    return inspect.isclass(value) and value.__module__.startswith(("models", "flows", "warehouse"))


def _members(cls):
    names = {name for base in cls.__mro__ if _is_ours(base) for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    names |= set(cls.model_fields) if issubclass(cls, BaseModel) else set()
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _parameters(function):
    """Each as `name kind` or `name kind =default`."""
    return [
        f"{p.name} {p.kind.name.lower()}"
        + ("" if p.default is p.empty else " =" + re.sub(r" at 0x\w+", "", repr(p.default)))
        for p in inspect.signature(function).parameters.values()
    ]


def commands(group=None, prefix="fleetlife"):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
            continue
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield f"{prefix} {name}", {"required": [_label(p, arguments) for p in command.params if p.required]}
        for p in command.params:
            kind = p.type_descriptor.annotation
            choices = {"choices": list(map(str, kind))} if isinstance(kind, EnumType) else {}
            yield f"{prefix} {name} {_label(p, arguments)}", {"default": str(p.default)} | choices


def _label(parameter, arguments):
    return f"#{arguments.index(parameter) + 1}" if parameter in arguments else parameter.opts[0]


def settings():
    """Each key's JSON schema, without its words."""
    schema = Settings.model_json_schema()
    sections = {"": schema} | {f"{name}.": section for name, section in schema["$defs"].items()}
    return {
        prefix + key: {
            "forms": [_wordless(form) for form in own.get("anyOf", [own])],
            "default": own.get("default"),
            "required": key in section.get("required", ()),
        }
        for prefix, section in sections.items()
        for key, own in section.get("properties", {}).items()
    }


def _wordless(form):
    return {key: value for key, value in form.items() if key not in ("title", "description", "default")}


def tables():
    keys = {table.name: list(table.key) for table in catalog.published_tables()}
    with duckdb.connect() as connection:
        statements = [f"CREATE SCHEMA {layer}" for layer in catalog.LAYERS]
        statements += [declared.ddl()[0] for declared in (*catalog.published_tables(), *catalog.views())]
        connection.execute(";".join(statements))
        return {
            name: {
                "key": keys.get(name, []),
                "columns": [f"{row[0]} {row[1]}" for row in connection.sql(f"DESCRIBE {name}").fetchall()],
            }
            for name in (*keys, *(view.name for view in catalog.views()))
        }


if __name__ == "__main__":
    groups = (
        f'"{group}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in listed.items())
        + "\n}"
        for group, listed in interface().items()
    )
    with Path(__file__).with_name(f"{importlib.metadata.version('fleetlife')}.json").open("x") as file:
        file.write("{\n" + ",\n".join(groups) + "\n}\n")
