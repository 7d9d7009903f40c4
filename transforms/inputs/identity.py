"""What a roster's serial numbers and statuses say: which numbers are one unit, and which units are gone."""

import polars as pl

from models.wording import counted, some_of
from transforms.findings import Finding

GONE = (
    r"sold|dispos|retired|scrap|auctioned|decommission|written.?off|write.?off|totall?ed|traded|stolen|salvaged|"
    r"destroyed|returned|deleted|archived|verkauft|verschrottet|ausgemustert|abgemeldet|vendu|r[ée]form[ée]|vendido|baja|폐차|매각|폐기|불용"
)
_NOT_YET = r"(?i)\b(to be|not|for|pending|awaiting|await|un\w+|from|to service)\b"
_IDLE = r"(?i)inactive|inaktiv|inactif|inactivo|surplus|out of service"
_IDLE_DAYS = 365
_OVERLAP_DAYS = 62
_MOST_NUMBERS = 3  # a serial number on more rows is a placeholder


def identified(units: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """The rows that change. `units` has the roster's facts, and the days of the first and last records."""
    merged, findings = _one_unit_each(units)
    status, silence = pl.col("unit_status"), (pl.col("records_until") - pl.col("last_seen")).dt.total_days()
    is_gone = status.str.contains(f"(?i){GONE}") & ~status.str.contains(_NOT_YET)
    is_gone |= (
        status.str.contains(_IDLE)
        & (silence.fill_null(_IDLE_DAYS) >= _IDLE_DAYS)
        & (pl.col("in_service_date") < pl.col("records_until").dt.offset_by("-1y")).fill_null(True)
    )
    # One with no record at all left before the records begin, or at once.
    never = pl.max_horizontal(pl.col("records_from").dt.offset_by("-1d"), "in_service_date")
    is_undated = (is_gone & pl.col("retired_date").is_null() & pl.col("same_as").is_null()).fill_null(False)
    last_day = pl.max_horizontal(pl.coalesce("last_seen", never), "in_service_date")
    if ids := merged.filter(is_undated)["unit_id"].to_list():
        message = (
            f"The roster's status says that {counted(len(ids), 'unit')} ({some_of(ids)}) left the "
            "fleet, but not when. "
            "Each is retired at its last record. Add `retired_date`."
        )
        findings.append(Finding("retired_by_status", message))
    settled = merged.with_columns(retired_date=pl.when(is_undated).then(last_day).otherwise("retired_date"))
    return settled.join(units, on=settled.columns, how="anti", nulls_equal=True), findings


def _one_unit_each(units: pl.DataFrame) -> tuple[pl.DataFrame, list[Finding]]:
    """Rows of one serial number are one unit, under its latest number, unless they worked side by side."""
    serial = pl.col("serial_number").str.to_uppercase().str.replace_all(r"[\W_]", "")
    is_real = (
        serial.str.contains(r"[1-9]")
        & (serial.str.len_chars() >= 6)
        & ~serial.str.contains(r"^(9+|1+|123456\d*)$")
    )
    units = units.with_columns(serial=pl.when(is_real).then(serial))
    is_shared = pl.col("serial").is_not_null() & pl.len().over("serial").is_between(2, _MOST_NUMBERS)
    order = (
        pl.col("retired_date").fill_null(pl.date(9999, 1, 1)),
        pl.coalesce("last_seen", "in_service_date"),
        "unit_id",
    )
    rows = units.filter(is_shared).sort(order)
    overlap = (pl.col("last_seen").shift() - pl.col("first_seen")).dt.total_days().max()
    is_one = (overlap.fill_null(0) <= _OVERLAP_DAYS) | (pl.col("in_service_date").n_unique() == 1) & (
        pl.col("serial").str.len_chars().first() == 17
    )
    one, two = rows.filter(is_one.over("serial")), rows.filter(~is_one.over("serial"))
    latest = pl.col("unit_id").last().over("serial")
    is_latest, by_age = pl.col("unit_id") == latest, pl.col("in_service_date").fill_null(pl.date(9999, 1, 1))
    firsts = (pl.col(name).sort_by(by_age, "unit_id") for name in ("in_service_date", "in_service_meter"))
    price = pl.col("acquisition_cost").sort_by(by_age, "unit_id").replace(0, None).drop_nulls()
    joined = one.with_columns(
        *(
            pl.when(is_latest).then(fact.first().over("serial")).otherwise(fact.meta.output_name())
            for fact in (*firsts, price)
        ),
        last_seen=pl.col("last_seen").max().over("serial"),
        same_as=pl.when(~is_latest).then(latest),
    )
    findings = [
        Finding(code, message.format(some_of(_groups(some))), severity="note" if some is one else "warning")
        for some, code, message in (
            (
                one,
                "units_renumbered",
                "These numbers share a serial number, and so count as one unit, under the last: {}.",
            ),
            (
                two,
                "serial_shared",
                "These units share a serial number but have records at the same time, so they count "
                "apart: {}. If they are one, join them under `values.unit_id`.",
            ),
        )
        if some.height
    ]
    return pl.concat([units.join(one, on="unit_id", how="anti"), joined]).drop("serial").sort(
        "unit_id"
    ), findings


def _groups(rows: pl.DataFrame) -> list[str]:
    return sorted(rows.group_by("serial").agg(pl.col("unit_id").str.join(" = "))["unit_id"])
