"""Reads numbers as people write them. The decimal mark is decided for a column, never for a cell."""

import polars as pl

MARKS = (".", ",")

_CODES = (
    "USD EUR GBP AUD CAD NZD JPY KRW CNY RMB CHF SEK NOK DKK PLN CZK HUF RON INR ZAR BRL MXN CLP COP PEN ARS "
    "SGD HKD TWD THB IDR MYR PHP VND TRY RUB UAH AED SAR ILS EGP NGN KES"
)
_CURRENCY = rf"(?:[A-Z]{{0,3}}\p{{Sc}}|(?i:{_CODES.replace(' ', '|')}|kr\.?|zł|kč|fr\.|rs\.?)|R|원|円|元)"
_MEASURE = r"(?i:kms?|miles?|mi|hours?|hrs?|h|days?|d|pcs?|ea|each)\.?"
_SAME = {
    "€": "EUR",
    "£": "GBP",
    "₩": "KRW",
    "원": "KRW",
    "US$": "USD",
    "A$": "AUD",
    "AU$": "AUD",
    "C$": "CAD",
}
_SAME |= {"CA$": "CAD", "NZ$": "NZD", "R$": "BRL", "₹": "INR", "KMS": "KM", "MI": "MILES", "MILE": "MILES"}
_SAME |= {"H": "HOURS", "HR": "HOURS", "HRS": "HOURS", "HOUR": "HOURS", "D": "DAYS", "DAY": "DAYS"}
_SAME |= {"PC": "PCS", "EA": "PCS", "EACH": "PCS"}
_LABEL = f"(?:{_CURRENCY}|{_MEASURE})"
_PLAIN = r"^-?[0-9]+(?:\.[0-9]+)?$"


def _written_with(mark: str) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    wholes = (
        "[0-9]+",
        f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+",
        "[1-9][0-9]{0,2}(?:[ '][0-9]{3})+",
        f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}",  # lakhs and crores
    )
    return f"^-?(?:(?:{'|'.join(wholes)})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?$"


def readings(text: pl.Series) -> dict[str, pl.Series]:
    """Each tidy cell as a plain number under each decimal mark, or NULL where it is none."""
    if text.str.contains(_PLAIN).all():
        grouped = text.str.contains(r"^-?(?:[0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$").fill_null(False)
        return {".": text, ",": text.set(~grouped, None).str.replace(".", "", literal=True)}
    cell = pl.col("text")
    frame = text.to_frame("text").with_columns(bare=_bare(cell))
    stored = pl.when(cell.str.contains(r"^=-?[0-9]+\.[0-9]+(?:[eE][+-]?[0-9]+)?$")).then(cell.str.slice(1))
    return {
        mark: frame.select(pl.coalesce(stored, _plain(pl.col("bare"), mark))).to_series() for mark in MARKS
    }


def mark_evidence(text: pl.Series) -> pl.DataFrame:
    """For each cell: is it a number only with `.`, only with `,`, or a different number with each?"""
    point, comma = readings(text).values()
    return pl.DataFrame(
        {
            ".": point.is_not_null() & comma.is_null(),
            ",": comma.is_not_null() & point.is_null(),
            "depends": (point != comma).fill_null(False),
        }
    )


def decimal_marks(text: pl.Series) -> tuple[str, ...]:
    """The marks under which the most cells are numbers; both only if that would change one."""
    point, comma, depends = mark_evidence(text).sum().row(0)
    if point != comma:
        return (".",) if point > comma else (",",)
    return MARKS if depends or point else (".",)


def parse_numbers(text: pl.Series, mark: str = ".", dtype: pl.DataType | None = None) -> pl.Series:
    """Tidy cells as floats or as `dtype`; NULL where they cannot be read or held."""
    plain = readings(text)[mark].alias(text.name)
    if dtype is not None and dtype.is_decimal():
        return plain.cast(dtype, strict=False)
    numbers = plain.cast(pl.Float64, strict=False)
    is_unfit = numbers.abs() >= 1e15
    if dtype is not None and dtype.is_integer():
        return numbers.set((is_unfit | (numbers != numbers.floor())).fill_null(False), None).cast(dtype)
    return numbers.set(is_unfit.fill_null(False), None) + 0.0  # which makes 0 of -0


def labels(text: pl.Series) -> pl.Series:
    """The currency or measure that each cell names, in one spelling."""
    label = text.str.normalize("NFKC").str.extract(r"([^0-9\s()+\-−–.,'’=]+)").str.to_uppercase()
    return label.set((label == "E").fill_null(False), None).replace(_SAME)


def _bare(cell: pl.Expr) -> pl.Expr:
    """Without its label, and with any kind of minus in front."""
    text = cell.str.replace_all("[²³¹½¼¾]", "?").str.normalize("NFKC")
    text = text.str.replace_all("[−–‒]", "-").str.replace_all("’", "'").str.strip_prefix("'")
    text = text.str.replace(rf"^([(+-]?) *{_CURRENCY} *", "$1").str.replace(rf" *{_LABEL} *([)-]?)$", "$1")
    text = text.str.replace(r"^([0-9.']*[0-9]),-$|^([0-9,']*[0-9])\.-$", "$1$2")  # 120,- is a round price
    text = text.str.replace(r"^\( *(.*?) *\)$|^(.*[0-9]) *-$", "-$1$2")
    return text.str.replace(r"^\+ *([0-9.,])", "$1").str.replace(r"^- +", "-").str.replace(r"^-$", "0")


def _plain(bare: pl.Expr, mark: str) -> pl.Expr:
    digits = bare.str.replace_all("[ ',]" if mark == "." else "[ '.]", "").str.replace(",", ".", literal=True)
    return pl.when(bare.str.contains(_written_with(mark))).then(digits)
