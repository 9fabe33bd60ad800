"""Makes sure that a parameter, which travels as text, reaches a Python model as the value that the script gave."""

from __future__ import annotations

import inspect
import numbers
import os
from typing import Any

from ..loading import convert
from ..plain_values import convert_plain
from ..problems import Problem, quote
from ..text import attributes_of
from ..values import hints_of
from .errors import refusal


def is_alike(given: Any, got: Any) -> bool:
    """Equal, and of the same types throughout, but for the kinds of number and of text."""
    if getattr(given, "shape", None) == ():  # One of NumPy's numbers
        given = given.item()
    if isinstance(given, os.PathLike) and isinstance(got, str):
        return True
    if isinstance(given, (numbers.Number, str)):
        return isinstance(got, (numbers.Number, str)) and bool(given == got or (given != given and got != got))
    if type(given) is not type(got):
        return False
    if isinstance(given, dict):
        return is_alike(list(given.items()), list(got.items()))
    if isinstance(given, (list, tuple)):
        return len(given) == len(got) and all(map(is_alike, given, got))
    if hasattr(given, "tolist"):
        return is_alike(given.tolist(), got.tolist())
    if given is not got and hasattr(given, "__dict__"):
        return is_alike(attributes_of(given), attributes_of(got))
    return bool(given == got)


def is_asked_for(got: Any, hint: Any, default: Any) -> bool:
    """Whether the argument names this type. Text is also what is left of a value whose type cannot be built."""
    if isinstance(got, str):
        return hint is str
    is_by_default = default is not None and type(got) is type(default)
    return is_by_default or hint not in (None, Any, object)


def check_parameter(model: Any, kind: str, name: str, given: object, text: str) -> None:
    """`kind` is the domain's Type, and `text` is what the configuration holds."""
    try:
        argument = inspect.signature(model).parameters.get(name)
    except ValueError:  # It is compiled, and does not tell.
        return
    hint, default = hints_of(model).get(name), "" if name == "name" else argument and argument.default
    try:
        got = (convert_plain if kind == "python" else convert)(name, text, hint, default)
    except Problem as problem:
        raise refusal(str(problem)) from None
    is_converted = given is not None and type(got) is not type(given) and is_asked_for(got, hint, default)
    if is_converted or is_alike(given, got):
        return
    advice = "Annotate the argument with its type, or give plain data, such as a list or the name of a file."
    raise refusal(
        f"the parameter {quote(name)} would reach {model.__name__} as {got!r:.80}, not {given!r:.80}. {advice}"
    )
