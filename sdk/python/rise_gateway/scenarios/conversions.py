"""What a link may do to its values. They apply in the order in which `Scenario.link` is given them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .elements import Element, text_of


class Pick(Element):
    """Takes a field of a JSON object, such as "power.value"."""

    def __init__(self, field: str) -> None:
        super().__init__("Pick", field=field)


class Units(Element):
    """Converts a number, as from "kW" to "W"."""

    def __init__(self, source: str, target: str) -> None:
        super().__init__("Units", from_=source, to=target)


class Scale(Element):
    """Gives `factor * value + offset`."""

    def __init__(self, factor: float = 1, offset: float = 0) -> None:
        super().__init__("Scale", factor=factor, offset=offset)


class Map(Element):
    """Replaces the values that are keys of `table`, and leaves the others."""

    def __init__(self, table: Mapping[Any, Any]) -> None:
        entries = [
            Element("Entry", from_=text_of(key, "a key of the Map"), to=text_of(value, "a value of the Map"))
            for key, value in table.items()
        ]
        super().__init__("Map", *entries)


class Wrap(Element):
    """Makes a JSON object with the value in this field."""

    def __init__(self, field: str) -> None:
        super().__init__("Wrap", field=field)
