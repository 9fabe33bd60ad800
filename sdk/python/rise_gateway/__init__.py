"""Makes a Python simulator a domain of a RISE run: derive from `Engine`, and call `serve`."""

from .changed_messages import IMMUTABLE, OUTSIDE, Holder, MessageWatch
from .engine import SECOND, UNHURRIED, DomainSpec, Engine, Event
from .loading import call_model, find_model
from .messages import decode, encode
from .notices import warn
from .pipe import serve
from .problems import Problem, quote, suggest
from .rounding import AdvanceRounder
from .streams import Stream
from .streams import streams as random_streams
from .text import to_text
from .values import from_text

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
