"""How many units it takes to have so many available, if each is down now and then, apart from the others."""

from scipy.special import bdtrc

CERTAINTY = 0.95  # the share of the time for which they are to be available


def units_needed(wanted: int, availability: float) -> int:
    """The fewest units of which `wanted` are up for that share of the time, by the binomial distribution."""
    units = max(wanted, int(wanted / availability))
    while bdtrc(wanted - 1, units, availability) < CERTAINTY:
        units += 1
    return units


def units_available(units: int, availability: float) -> int:
    """The most of so many units that are up for that share of the time."""
    return int((bdtrc(range(units), units, availability) >= CERTAINTY).sum())
