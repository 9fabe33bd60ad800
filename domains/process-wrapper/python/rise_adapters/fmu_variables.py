"""An FMU's variables, read and written as text."""

from __future__ import annotations

import math
import re
from typing import Any

from rise_gateway import Problem, from_text, quote, to_text

# Every other type is some integer.
KINDS = {"Real": float, "Float32": float, "Float64": float, "Boolean": bool, "String": str, "Binary": bytes}


class Variable:
    def __init__(self, declared: Any, is_fmi2: bool, sizes: dict[int, int] | None = None) -> None:
        """`sizes` are the structural parameters that were set, by value reference."""
        self.declared = declared
        # What an alias of FMI 3 stands for. Any other variable stands for itself. Older FMPy reads no aliases.
        self.original = getattr(declared, "alias", None) or declared
        self.name: str = declared.name
        self.references = [declared.valueReference]
        enumeration = "Integer" if is_fmi2 else "Int64"
        self.type: str = enumeration if declared.type == "Enumeration" else declared.type
        self.kind = KINDS.get(self.type, int)
        shape = [(sizes or {}).get(one.valueReference, size) for one, size in zip(declared.dimensions, declared.shape)]
        self.size: int | None = math.prod(shape) if shape else None
        self.is_double = self.type in ("Real", "Float64") and self.size is None
        self.is_discrete: bool = self.kind is not float or declared.variability != "continuous"
        # The clocks at whose ticks it has a value. A clock has one at its own.
        clocks = [declared] if self.type == "Clock" else self.original.clocks or []
        self.clocks: set[int] = {clock.valueReference for clock in clocks}
        self.is_clocked = bool(self.clocks)

    @property
    def start(self) -> list[float] | None:
        """Its start value, if it is a double that states one."""
        try:
            return [float(self.declared.start)] if self.is_double else None
        except (TypeError, ValueError):
            return None

    def read(self, fmu: Any) -> str:
        getter = getattr(fmu, f"get{self.type}")
        found = getter(self.references) if self.size is None else getter(self.references, self.size)
        values = [self.normalise(value) for value in found]
        return to_text(values[0] if self.size is None else values, self.name)

    def normalise(self, value: Any) -> Any:
        """FMI 2 gives integers for truth values and bytes for strings. An empty value may be a null pointer."""
        if self.kind is str and isinstance(value, bytes):
            return value.decode()
        return self.kind() if value is None else self.kind(value)

    def parse(self, text: str, role: str) -> list[Any]:
        if self.is_double:
            try:
                return [float(text)]
            except ValueError:
                pass  # The error is worded below.
        what = f"the {role} {quote(self.name)}"
        if self.size is None:
            values = [from_text(text, self.kind, what)]
        else:
            values = from_text(text, list[self.kind], what)  # type: ignore[name-defined]
            if len(values) != self.size:
                raise Problem(f"{what} takes {self.size} values, but got {quote(text)}.")
        if self.kind is int:
            # C would wrap a number that does not fit, without a word.
            bits = int(re.sub(r"\D", "", self.type) or 32)
            low = 0 if self.type.startswith("U") else -(2 ** (bits - 1))
            if not all(low <= value < low + 2**bits for value in values):
                raise Problem(f"{what} takes {low} to {low + 2**bits - 1}, but got {quote(text)}.")
        return values

    def write(self, fmu: Any, values: list[Any]) -> None:
        getattr(fmu, f"set{self.type}")(self.references, values)


Values = dict[Variable, list[Any]]


def write_all(fmu: Any, values: Values) -> None:
    for variable, value in values.items():
        variable.write(fmu, value)
