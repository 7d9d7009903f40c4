"""Results go to standard output, progress and messages to standard error. Users' text is never markup."""

import io
import json
import sys
from typing import Any

from rich.console import Console

results = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def take_any_text() -> None:
    """A letter that the console's code page lacks is shown as an escape, such as \\u0142."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def begin_data() -> None:
    """CSV, JSON and TOML are UTF-8 whatever the code page: a program would take an escape for the name."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")


def print_json(value: Any) -> None:
    begin_data()
    print(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False, default=str))
