"""Asks, on a terminal, about the doubts of a proposed mapping that matter most."""

import sys

from rich.prompt import Prompt
from rich.text import Text

from flows.commands.trials import Trials
from flows.console import messages
from transforms.mapping.entries import Proposal, Question, one_line
from transforms.mapping.samples import Sample

_MOST_QUESTIONS = 10


def settled(samples: list[Sample]) -> Proposal:
    """The proposal after the user's answers. Where nobody could answer, it never waits."""
    trials = Trials(samples)
    proposal, asked = trials.best(), set[tuple[str, str]]()
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        return proposal
    while len(asked) < _MOST_QUESTIONS:
        waiting = (
            (e.title, q) for e in proposal.entries for q in e.questions if (e.title, q.key) not in asked
        )
        title, question = next(waiting, ("", None))
        if question is None:
            break
        asked.add((title, question.key))
        try:
            answer = _ask(title, question)
        except EOFError:
            break
        if answer is not None:
            trials.answers.setdefault(title, {})[question.key] = answer
            proposal = trials.best()  # one answer may raise or settle another doubt
    return proposal


def _ask(title: str, question: Question) -> str | None:
    messages.print(f"\n{one_line(title)}: {one_line(question.text)}")
    numbers = [str(number) for number in range(1, len(question.options) + 1)]
    for number, (answer, words) in zip(numbers, question.options.items(), strict=True):
        messages.print(f"  {number}  {one_line(answer)}" + (f" ({one_line(words)})" if words else ""))
    prompt = Text("Type a number, or press Enter to leave the first as an assumption")
    chosen = Prompt.ask(
        prompt, console=messages, choices=numbers, default="", show_choices=False, show_default=False
    )
    return list(question.options)[int(chosen) - 1] if chosen else None
