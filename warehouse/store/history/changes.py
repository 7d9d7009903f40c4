"""What changed since the last run with different results."""

from warehouse.store.database import Store

_CAUSES = "Behind it: "


def what_changed(store: Store) -> list[str]:
    """Sentences, the weightiest first and the causes last. They hold users' text as it is."""
    rows = store.query("SELECT kind, message FROM results.changes ORDER BY number").rows()
    return [_CAUSES + message if kind == "cause" else message for kind, message in rows]
