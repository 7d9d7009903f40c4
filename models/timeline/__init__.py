"""Judgements about the records themselves. Internal: `transforms.timeline` is their only caller."""
