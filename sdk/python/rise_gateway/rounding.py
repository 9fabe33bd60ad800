"""The one rule for a time advance that is not whole nanoseconds. It is that of domains/kit/rounding.ts."""

from __future__ import annotations

import math
import sys
from decimal import Decimal
from typing import Any

from .notices import warn
from .problems import quote

# Arithmetic on floats leaves traces far below this part of a nanosecond, as 0.1 + 0.2 does. They are no rounding.
NOISE = 1e-3
# Below this many nanoseconds, a product of floats is off by much less than NOISE.
SMALL = 2**38


def round_advance(advance: Any, unit: int) -> int:
    """To the nearest nanosecond, and up from a half. A float counts as the decimal that it prints as."""
    if isinstance(advance, float) or not hasattr(advance, "as_integer_ratio"):
        product = float(advance) * unit
        if product < SMALL:
            nearest = math.floor(product + 0.5)
            if advance <= 0 or abs(product - nearest) < 0.5 - NOISE:
                return nearest
        advance = Decimal(repr(float(advance)))
    numerator, denominator = advance.as_integer_ratio()
    return (2 * numerator * unit + denominator) // (2 * denominator)


def is_rounded(advance: Any, unit: int) -> bool:
    """Whether `round_advance` moves it by more than the float's own error."""
    product = float(advance) * unit
    moved = abs(product - round(product)) if product < math.inf else 0
    return moved > NOISE and moved > 4 * sys.float_info.epsilon * product


class AdvanceRounder:
    """Rounds the advances of one atomic, and warns of the first that it had to move."""

    def __init__(self, atomic: str, unit: int) -> None:
        self.atomic = atomic
        self.unit = unit
        self.last: Any = None
        self.has_warned = False

    def round(self, advance: Any, has_drawn: bool) -> int:
        """An advance that was drawn at random was not meant to meet anything, so it counts only if it repeats."""
        if type(advance) is int:
            return advance * self.unit
        if type(advance) is float and 0 <= (product := advance * self.unit) < SMALL:
            # The usual cases, without the calls: it is whole, or it is well off a half and calls for no warning.
            rounded = int(product + 0.5)
            moved = abs(product - rounded)
            if moved <= NOISE:
                return rounded
            if moved < 0.5 - NOISE and (self.has_warned or (has_drawn and advance != self.last)):
                self.last = advance
                return rounded
        rounded = round_advance(advance, self.unit)
        if self.has_warned or not is_rounded(advance, self.unit):
            return rounded
        if not has_drawn or advance == self.last:
            self.has_warned = True
            warn(rounding_warning(self.atomic, float(advance), rounded), "rounding")
        self.last = advance
        return rounded


def rounding_warning(atomic: str, advance: float, rounded: int) -> str:
    # As JavaScript prints a number.
    shown = format(Decimal(repr(advance)).normalize(), "f" if abs(advance) >= 1e-6 else "e")
    return (
        f"the time advance {shown}{atomic and f' of {quote(atomic)}'} is not whole nanoseconds, "
        f"and counts as {rounded} ns. Every engine rounds each advance alike, "
        "but sums that should meet, such as three thirds and 1, may miss each other."
    )
