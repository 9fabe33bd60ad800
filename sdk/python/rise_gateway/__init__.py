"""Makes a Python simulator a domain of a RISE run: derive from `Engine`, and call `serve`."""

from importlib import import_module
from typing import TYPE_CHECKING

from .engine import SECOND, UNHURRIED, DomainSpec, Engine, Event
from .notices import warn
from .pipe import serve
from .problems import Problem, quote, suggest
from .streams import Stream
from .streams import streams as random_streams

# These take as long to import as all the rest, so a program that has no use for them starts without them.
_LATER = {
    "changed_messages": ("IMMUTABLE", "OUTSIDE", "Holder", "MessageWatch"),
    "loading": ("call_model", "find_model"),
    "messages": ("decode", "encode"),
    "rounding": ("AdvanceRounder",),
    "text": ("to_text",),
    "values": ("from_text",),
}

if TYPE_CHECKING:
    from .changed_messages import IMMUTABLE, OUTSIDE, Holder, MessageWatch
    from .loading import call_model, find_model
    from .messages import decode, encode
    from .rounding import AdvanceRounder
    from .text import to_text
    from .values import from_text
else:

    def __getattr__(name: str) -> object:
        for module, names in _LATER.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f".{module}", __name__), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__all__ = [
    "IMMUTABLE",
    "OUTSIDE",
    "SECOND",
    "UNHURRIED",
    "AdvanceRounder",
    "DomainSpec",
    "Engine",
    "Event",
    "Holder",
    "MessageWatch",
    "Problem",
    "Stream",
    "call_model",
    "decode",
    "encode",
    "find_model",
    "from_text",
    "quote",
    "random_streams",
    "serve",
    "suggest",
    "to_text",
    "warn",
]
