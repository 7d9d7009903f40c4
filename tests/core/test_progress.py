import io

import pytest
from rich.console import Console

from flows import progress_bar
from tests.inputs.nights import Nights


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_stage_moves_its_bar_on_a_terminal_and_writes_nothing_to_a_log(is_terminal, tmp_path, monkeypatch):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=is_terminal, force_interactive=is_terminal, width=100)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress_bar, "messages", console)
    with progress_bar.progress_bar("[clean]"):
        Nights(tmp_path).run(orders="unit_id,date,total_cost\n" + "T1,2024-01-05,7\n" * 999)
    shown = screen.getvalue()
    assert ("[clean]" in shown and " 89%" in shown) if is_terminal else shown == ""
