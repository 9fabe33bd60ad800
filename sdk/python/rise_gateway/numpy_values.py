"""From text to NumPy's types. NumPy is never imported here: a model that declares one of its types has done that."""

from __future__ import annotations

import json
import sys
import typing
from typing import Any, Callable

# By the letter with which NumPy tells kinds of dtype apart.
PYTHON_TYPES = {"b": bool, "i": int, "u": int, "f": float, "c": complex, "S": bytes}
Parse = Callable[[str, Any], Any]


def is_numpy(kind: type) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and issubclass(kind, (numpy.generic, numpy.ndarray))


def dtype_of(kind: Any) -> Any:
    """The type of the items that a hint such as NDArray[float32] names, if it names one."""
    numpy = sys.modules["numpy"]
    named = [item for arg in typing.get_args(kind) for item in (*typing.get_args(arg), arg)]
    return next((item for item in named if item in numpy.sctypeDict.values()), None)


def parse(text: str, kind: Any, parse_plain: Parse) -> Any:
    numpy = sys.modules["numpy"]
    origin = typing.get_origin(kind) or kind
    if issubclass(origin, numpy.generic):
        return parse_scalar(text, origin, parse_plain)
    try:
        data = json.loads(text)
    except ValueError as error:
        raise ValueError(f"it is not JSON ({error})") from None
    items = numpy.array(data, dtype=object)
    if any(item is None or isinstance(item, (list, dict)) for item in items.flat):
        raise ValueError("it is not an array whose rows are equally long and hold single values")
    if (dtype := dtype_of(kind)) is None:
        return numpy.array(data).view(origin)
    texts = [item if isinstance(item, str) else json.dumps(item) for item in items.flat]
    return numpy.array([parse_scalar(item, dtype, parse_plain) for item in texts], dtype).reshape(items.shape)


def parse_scalar(text: str, kind: Any, parse_plain: Parse) -> Any:
    numpy = sys.modules["numpy"]
    if kind not in numpy.sctypeDict.values():  # An abstract type, such as numpy.floating.
        kind = numpy.int64 if issubclass(numpy.int64, kind) and kind is not numpy.number else numpy.float64
    plain = parse_plain(text, PYTHON_TYPES.get(numpy.dtype(kind).kind))
    if numpy.dtype(kind).kind in "iu" and not numpy.iinfo(kind).min <= plain <= numpy.iinfo(kind).max:
        raise ValueError(f"it is not from {numpy.iinfo(kind).min} to {numpy.iinfo(kind).max}")
    return kind(plain)


def like(default: Any, value: Any) -> Any:
    """An array of numbers gets the dtype of a parameter's default, unless that would cut off or wrap a number."""
    if value.dtype.kind not in "biuf" or default.dtype.kind not in "biufc":
        return value
    cast = value.astype(default.dtype)
    return cast if default.dtype.kind in "fc" or (cast == value).all() else value
