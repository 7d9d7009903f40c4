"""A program written against any release keeps working: what it listed is only ever added to."""

import json
import tomllib
from pathlib import Path

import pytest

from tests.released.interface import interface
from tests.support import ROOT, fleetlife
from warehouse.store.migrations import current_format

RELEASES = sorted(Path(__file__).parent.glob("*.json"))


def keeps_signature(old, new):
    """Parameters may be added at the end or as keywords, with a default."""
    if old is None:
        return True
    added = [parameter for parameter in new if parameter not in old]
    by_place = [parameter for parameter in old if " positional" in parameter]
    return set(old) <= set(new) and new[: len(by_place)] == by_place and all(" =" in one for one in added)


def keeps_command(old, new):
    return (
        old.get("default") == new.get("default")
        and set(old.get("choices", ())) <= set(new.get("choices", ()))
        and set(old.get("required", ())) >= set(new.get("required", ()))
    )


def keeps_setting(old, new):
    def is_taken(form):
        closed = {"minimum" if key == "exclusiveMinimum" else key: value for key, value in form.items()}
        return any(
            {**other, "enum": None} in ({**form, "enum": None}, {**closed, "enum": None})
            and set(form.get("enum", ())) <= set(other.get("enum", ()))
            for other in new["forms"]
        )

    return (
        all(map(is_taken, old["forms"]))
        and old["default"] == new["default"]
        and old["required"] >= new["required"]
    )


def keeps_table(old, new):
    return old["key"] == new["key"] and set(old["columns"]) <= set(new["columns"])


KEEPS = {
    "python": keeps_signature,
    "commands": keeps_command,
    "settings": keeps_setting,
    "tables": keeps_table,
}


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(interface()))


@pytest.mark.parametrize("group", KEEPS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_has_gone_or_changed(release, group, today):
    released, now = json.loads(release.read_text())[group], today[group]
    assert len(released) > 50
    assert [
        name for name, old in released.items() if name not in now or not KEEPS[group](old, now[name])
    ] == []


def test_a_break_would_be_noticed():
    old = ["a positional_or_keyword", "b positional_or_keyword =1"]
    assert keeps_signature(old, [*old, "c keyword_only =None"])
    assert not any(keeps_signature(old, new) for new in (old[:1], old[::-1], [*old, "c keyword_only"]))
    table = {"key": ["a"], "columns": ["a DATE"]}
    assert not keeps_table(table, table | {"key": ["a", "b"]})
    assert not keeps_table(table, table | {"columns": ["a VARCHAR"]})


def test_the_version_is_printed_and_never_falls():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert fleetlife("--version").out == f"fleetlife {version} (warehouse format {current_format()})\n"
    numbers = [tuple(map(int, text.split("."))) for text in (version, *(path.stem for path in RELEASES))]
    assert numbers[0] == max(numbers) > (0, 1, 0)
