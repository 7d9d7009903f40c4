"""What the replay of a store's levels showed, in words."""

from collections.abc import Callable, Mapping
from typing import Any

from models.wording import percent


def replay_in_words(rules: Mapping[str, Mapping[str, Any]], money: Callable[[float], str]) -> str:
    """`rules` are rows of `results.stock_replay` that have a fill and a value, by rule."""
    ours, present = rules["recommended"], rules.get("present")
    text = (
        f"Over the last {ours['months']} months, our levels would have filled {percent(ours['fill'])} of the "
        f"demand lines with {money(ours['stock_value'])} on the shelf."
    )
    if not present:
        return text
    text += f" Today's levels fill {percent(present['fill'])} with {money(present['stock_value'])}"
    if present["saving"] is None or present["saving"] <= 0:
        return f"{text}, and ours do not match that with less. Keep today's."
    return f"{text}; ours give the same fill with {money(present['saving'])} less on the shelf."
