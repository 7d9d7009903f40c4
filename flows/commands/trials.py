"""Proposes a mapping, loads the samples with it, and proposes again without the columns that lost rows."""

import tomllib
from dataclasses import replace

from flows.settings.inputs import Source
from transforms.inputs.parsing.rules import Sources
from transforms.mapping.entries import Proposal
from transforms.mapping.layouts import exports_of
from transforms.mapping.proposal import propose
from transforms.mapping.readings import HARMFUL
from transforms.mapping.samples import Sample
from transforms.mapping.trial import try_out

_ROUNDS = 3


class Trials:
    """`answers` are the user's and the trials' own, by the title of an entry."""

    def __init__(self, samples: list[Sample]) -> None:
        self._samples, self._exports = (
            samples,
            [export for sample in samples for export in exports_of(sample)],
        )
        self.answers: dict[str, dict[str, str]] = {}

    def best(self, rounds: int = _ROUNDS) -> Proposal:
        proposal = propose(self._exports, self.answers)
        if not self._samples:
            return proposal
        entries = tomllib.loads(proposal.text([]))["sources"]
        try:
            outcomes = try_out(Sources([Source.model_validate(entry) for entry in entries]), self._samples)
        except ValueError:  # the user can still mend the settings, and `check` names the line
            return proposal
        harmful = [
            (proposal.entries[at].title, header)
            for at, outcome in outcomes.items()
            for name in outcome.harmful_columns
            if isinstance(header := entries[at].get("columns", {}).get(name), str)
        ]
        if harmful and rounds > 1:
            for title, header in harmful:
                self.answers.setdefault(title, {})[header] = HARMFUL
            return self.best(rounds - 1)
        tried = [
            replace(entry, outcome=str(outcomes.get(at, ""))) for at, entry in enumerate(proposal.entries)
        ]
        return replace(proposal, entries=tried)
