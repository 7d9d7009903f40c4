"""Reads a TOML file into settings, and explains what is wrong with it."""

import difflib
import re
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flows.settings import Settings
from flows.settings.lenient_toml import decoded, parse_toml
from warehouse.errors import UsageError

_Model = TypeVar("_Model", bound=BaseModel)


def load_settings(path: Path) -> Settings:
    """The settings in a file, or the defaults when there is none."""
    if not path.exists():
        return Settings()
    data = read_toml(path)
    defaults, fleets = data.get("defaults", {}), data.get("fleets", {})
    validate(Settings, {"defaults": defaults}, path)
    if isinstance(fleets, dict):
        data["fleets"] = {name: _laid_over(defaults, own) for name, own in fleets.items()}
    return validate(Settings, data, path).with_comments(decoded(path.read_bytes()))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return parse_toml(path.read_bytes())
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {_without_login(str(error))}.") from None


def validate(model: type[_Model], data: dict[str, Any], path: Path) -> _Model:
    """The data as a model. Raises `UsageError`, naming each wrong key and the nearest valid one."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [_explain(model, detail) for detail in error.errors()]
        raise UsageError("\n".join(f"{path}: {_without_login(problem)}" for problem in problems)) from None


def _without_login(message: str) -> str:
    """A message quotes the line at fault, which may hold a database's URL."""
    return re.sub(r"(?i)(?<=://).*@|(?:(?<=password=)|(?<=pwd=)).*", "***", message)


def _laid_over(defaults: Any, own: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(own, dict)):
        return own
    return defaults | {key: _laid_over(defaults.get(key), value) for key, value in own.items()}


def _explain(model: type[BaseModel], detail: ErrorDetails) -> str:
    location = detail["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if detail["type"] == "extra_forbidden":
        valid = list(_section_at(model, location[:-1]).model_fields)
        nearest = difflib.get_close_matches(str(location[-1]).lower(), valid, n=1, cutoff=0)
        homes = _homes(model, str(location[-1]))
        belongs = f" It belongs under {' or '.join(homes)}." if homes else ""
        return f"unknown key `{key}`.{belongs} The nearest valid key is `{nearest[0]}`."
    if detail["type"] == "missing":
        return f"`{key}` is missing. Add it."
    message = detail["msg"].removeprefix("Value error, ").rstrip(".")
    if isinstance(detail["input"], dict):
        return f"`{key}`: {message}." if key else f"{message}."
    return f"`{key}` = {detail['input']!r}: {message}."


def _homes(model: type[BaseModel], key: str) -> list[str]:
    """The sections in which a misplaced key is valid."""
    homes = []
    for name, field in model.model_fields.items():
        origin, section = typing.get_origin(field.annotation), next(sections_in(field.annotation), None)
        if section and key in section.model_fields and origin is not dict:
            homes.append(f"[[{name}]]" if origin in (tuple, list) else f"[{name}]")
    return homes


def _section_at(model: type[BaseModel], location: tuple[int | str, ...]) -> type[BaseModel]:
    """The section that a path of keys leads to. Names and positions in between are passed over."""
    is_name = False
    for part in location:
        field = None if is_name else model.model_fields.get(str(part))
        is_name = field is not None and typing.get_origin(field.annotation) is dict
        if field is not None:
            model = next(sections_in(field.annotation), model)
    return model


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)
    if (
        typing.get_origin(annotation) is None
        and isinstance(annotation, type)
        and issubclass(annotation, BaseModel)
    ):
        yield annotation
