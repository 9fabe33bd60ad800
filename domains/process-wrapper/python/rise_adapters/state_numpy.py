"""How NumPy's arrays and generators are copied. NumPy is not imported here: a model that has none needs none."""

from __future__ import annotations

import pickle
import sys
from typing import Any

from .state_kinds import CONSTANT, Call, Contents, Kind, Uncopyable, base_of, with_attributes


def numpy() -> Any:
    return sys.modules["numpy"]


def plain(value: Any) -> Any:
    return numpy().ndarray.view(value, numpy().ndarray)


def owner_of(value: Any) -> Any:
    """The array that has a view's data, or None if it is no view."""
    if isinstance(value.base, numpy().ndarray):
        owner = owner_of(value.base)
        return value.base if owner is None else owner
    if value.base is None or type(value.base) is bytes:
        return None
    raise Uncopyable("an array whose data are not its own")


def read_array(value: Any) -> Contents:
    head = [value.shape, value.flags.writeable, owner_of(value)]
    if head[-1] is not None:
        return head
    if not value.dtype.hasobject:
        return [*head, plain(value).tobytes()]
    if value.dtype.kind != "O":
        raise Uncopyable(f"an array of the type {value.dtype}")
    return [*head, *plain(value).flat]


def write_array(target: Any, contents: Contents) -> None:
    shape, is_writeable, owner, *data = contents
    if target.shape != shape and owner is None:
        numpy().ndarray.resize(target, shape, refcheck=False)
    elif target.shape != shape:
        target.shape = shape
    if owner is None and target.size:
        target.flags.writeable = True
        if target.dtype.hasobject:
            for place, item in zip(numpy().ndindex(shape), data):
                plain(target)[place] = item
        else:
            plain(target)[...] = numpy().frombuffer(data[0], target.dtype).reshape(shape)
    if target.flags.writeable and not is_writeable:
        target.flags.writeable = False


def new_array(kind: type, shape: Any, dtype: Any, owner: Any, offset: int, strides: Any) -> Any:
    """An owner keeps the order of its axes in memory, on which its views rely."""
    buffer = None if owner is None else plain(owner).ravel("K")
    return numpy().ndarray.__new__(kind, shape, dtype, buffer, offset, strides)


def array_shell(value: Any) -> Call:
    owner = owner_of(value)
    if owner is not None and value.dtype.hasobject:
        raise Uncopyable("a view of an array of objects")
    offset = 0 if owner is None else value.ctypes.data - owner.ctypes.data
    strides = value.strides if value.size else None
    return new_array, (type(value), value.shape, value.dtype, owner, offset, strides)


ARRAY = Kind(read_array, write_array, array_shell)


def seeds_of(bits: Any) -> Any:
    """They count the generators that have been spawned from it."""
    return bits._seed_seq


BIT_GENERATOR = Kind(
    lambda bits: [pickle.dumps(bits.state), seeds_of(bits)],
    lambda bits, contents: setattr(bits, "state", pickle.loads(contents[0])),
    lambda bits: (type(bits), (seeds_of(bits),)),
)
# By the names of their types in numpy.random.
RANDOM = {
    "Generator": Kind(lambda it: [it.bit_generator], None, lambda it: (type(it), (it.bit_generator,))),
    "RandomState": Kind(
        lambda it: [pickle.dumps(it.get_state(legacy=False)), it._bit_generator],
        lambda it, contents: it.set_state(pickle.loads(contents[0])),
        lambda it: (type(it), (it._bit_generator,)),
    ),
    "SeedSequence": Kind(
        lambda seeds: [pickle.dumps(seeds.state)],
        lambda seeds, contents: seeds.__init__(**pickle.loads(contents[0])),
        lambda seeds: (type(seeds), (0,)),
    ),
    **dict.fromkeys(("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"), BIT_GENERATOR),
}


def numpy_kind_of(kind: type) -> Kind | None:
    if "numpy" not in sys.modules:
        return None
    if base_of(kind) is numpy().ndarray:
        return ARRAY if kind is numpy().ndarray else with_attributes(kind, ARRAY)
    # A row of a structured array is a view of it.
    if issubclass(kind, (numpy().generic, numpy().dtype, numpy().ufunc)) and not issubclass(kind, numpy().void):
        return CONSTANT
    return RANDOM.get(kind.__name__) if kind.__module__.startswith("numpy.random") else None
