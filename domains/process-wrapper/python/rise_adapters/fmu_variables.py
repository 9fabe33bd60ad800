"""An FMU's variables, read and written as text."""

from __future__ import annotations

import math
import re
from typing import Any

from rise_gateway import Problem, from_text, quote, to_text

# Every other type is some integer.
KINDS = {"Real": float, "Float32": float, "Float64": float, "Boolean": bool, "String": str, "Binary": bytes}


class Variable:
    def __init__(self, declared: Any, is_fmi2: bool) -> None:
        self.name: str = declared.name
        self.references = [declared.valueReference]
        enumeration = "Integer" if is_fmi2 else "Int64"
        self.type: str = enumeration if declared.type == "Enumeration" else declared.type
        self.kind = KINDS.get(self.type, int)
        self.size: int | None = math.prod(declared.shape) if declared.shape else None
        self.is_double = self.type in ("Real", "Float64") and self.size is None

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
