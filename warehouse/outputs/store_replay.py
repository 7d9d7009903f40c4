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
    if (present["saving"] or 0) <= 0:
        is_better = present["saving"] is not None or present["fill"] > ours["fill"]
        return f"{text}, which ours do not match with less." if is_better else f"{text}."
    text += f"; ours give the same fill with {money(present['saving'])} less on the shelf."
    is_dearer = ours["stock_value"] > present["stock_value"]
    return f"{text} For that, set `fill_target = {present['fill']:.2f}`." if is_dearer else text
