"""Between a model's numbers and whole nanoseconds."""

from __future__ import annotations

from decimal import Decimal
from typing import Any


def scale(number: Any, factor: int) -> int:
    """The whole number nearest to a product. A float counts as the decimal that it prints as, so 0.1 is a tenth."""
    if isinstance(number, float) or not hasattr(number, "as_integer_ratio"):
        number = Decimal(repr(float(number)))
    numerator, denominator = number.as_integer_ratio()
    return divide(numerator * factor, denominator)


def divide(numerator: int, denominator: int) -> int:
    """To the nearest whole number, and up from a half."""
    return (2 * numerator + denominator) // (2 * denominator)
