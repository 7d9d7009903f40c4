"""How far to trust the data and the forecasts."""

from collections.abc import Iterator

from models.wording import counted, percent
from warehouse.outputs.highlights import assumptions, ranked_warnings
from warehouse.outputs.report.elements import Topic
from warehouse.store.database import Store

_MOST = 4
_RECORD = """
    SELECT count(*) FILTER (WHERE method = 'combined'),
        {miss} FILTER (WHERE method = 'combined') / {actual},
        {miss} FILTER (WHERE method = 'last_year') / {actual},
        avg((actual BETWEEN lower AND upper)::INT) FILTER (WHERE method = 'combined')
    FROM results.{table} WHERE {rows} AND expected IS NOT NULL
"""
_SUMS = {
    "miss": "sum(abs(expected - actual))",
    "actual": "nullif(sum(actual) FILTER (WHERE method = 'combined'), 0)",
}
_BACKTESTS = {
    "failures": ("backtest", "component = '(all)'"),
    "corrective cost": ("cost_backtest", "kind = 'corrective'"),
}


def unconfirmed(store: Store) -> Topic | None:
    guesses = assumptions(store)
    lead = (
        f"These figures rest on {counted(len(guesses), 'assumption')} about the exports that nobody has "
        "confirmed."
    )
    return Topic("Assumed until you confirm it", lead, guesses) if guesses else None


def trust(store: Store) -> Topic:
    read, rejected, notes = store.query(
        "SELECT coalesce(sum(rows_read), 0)::BIGINT, coalesce(sum(rows_rejected), 0)::BIGINT, "
        "(SELECT count(*) FROM ops.findings WHERE severity = 'note') FROM ops.files"
    ).row(0)
    doubts = store.query("SELECT count(*) FROM ops.findings WHERE severity = 'warning'").item()
    refused = f"{rejected:,} were" if rejected > 1 else "one was" if rejected else "none was"
    lead = f"Of {counted(read, 'row')} read, {refused} rejected. "
    lead += f"{counted(doubts, 'warning')} may affect the figures." if doubts else "There is no warning."
    points = [f"Warning: {warning}" for warning in ranked_warnings(store)[:_MOST]]
    note = (
        f"The workbook's sheet Data quality has every warning, and {counted(notes, 'note')} on what was "
        "assumed."
    )
    return Topic("How far to trust it", lead, [*_track_record(store), *points], note=note)


def _track_record(store: Store) -> Iterator[str]:
    for words, (table, rows) in _BACKTESTS.items():
        made, error, naive, held = store.query(_RECORD.format(table=table, rows=rows, **_SUMS)).row(0)
        if error is not None:
            yield (
                f"Tried on {counted(made, 'past fleet-year')}, the forecast of {words} missed by "
                f"{percent(error, 1)} "
                f"(“same as last year”: {percent(naive, 1)}), and its 90% range held {percent(held)} of "
                "the time."
            )
        elif table == "backtest":
            yield "The forecasts could not be tried on past years. That takes two years of dated records."
