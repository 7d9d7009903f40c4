"""A scenario as a TOML file that a person can edit."""

import json
from collections.abc import Mapping
from typing import Any

from models.cannibalization import Scenario
from transforms.cannibalization.inputs import FleetInputs


def scenario_text(fleet: str, store: str | None, scenario: Scenario, inputs: FleetInputs) -> str:
    data = scenario.model_dump(exclude_none=True, exclude={"servicing"})
    shops, _ = data.pop("shops"), data.pop("parts")
    parts = [part.model_dump(exclude_defaults=True) | {"per_unit": part.per_unit} for part in scenario.parts]
    sections = {name: data.pop(name) for name in ("missions", "scheduled") if name in data}
    lines = [
        f"# The fleet {_text(fleet)}, from its records. Edit it, then run `fleetlife simulate` on it.",
        *(
            [f"# This is its largest base, {_text(store)}. Its lead times hold the wait for the store above."]
            if store
            else []
        ),
        "# Where one failure takes several pieces of a part, stocks and prices are of such sets.",
        "# results.cannibalization_inputs says where each part's figures came from. The fleet's:",
        *(f"#   {name}: {found.source}. {found.note}" for name, found in inputs.fleet.items()),
        *_pairs(data),
    ]
    for name, rows in (("shops", shops), ("parts", parts)):
        lines += ["", f"{name} = [", *(f"  {{ {', '.join(_pairs(row))} }}," for row in rows), "]"]
    for name, section in sections.items():
        lines += ["", f"[{name}]", *_pairs(section)]
    return "\n".join(lines) + "\n"


def _pairs(values: Mapping[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in values.items()]


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else repr(float(f"{value:.6g}"))
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return _text(value) if isinstance(value, str) else str(value)


def _text(text: str) -> str:
    """JSON's escapes are also TOML's, which has one more control character to escape."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
