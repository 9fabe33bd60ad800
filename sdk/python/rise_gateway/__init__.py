"""Makes a Python simulator a domain of a RISE run: derive from `Engine`, and call `serve`."""

from importlib import import_module
from typing import TYPE_CHECKING

from .engine import SECOND, UNHURRIED, CannotSave, DomainSpec, Engine, Event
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
    "plain_models": ("Atomic", "Bag", "Stepped"),
    "rounding": ("AdvanceRounder",),
    "scenarios.batch_results": ("BatchResults",),
    "scenarios.conversions": ("Map", "Pick", "Scale", "Units", "Wrap"),
    "scenarios.elements": ("Element",),
    "scenarios.errors": ("Interrupted", "RunError", "ScenarioError", "ScenarioWarning"),
    "scenarios.results": ("Results", "RunEvent"),
    "scenarios.scenario": ("Domain", "Port", "Scenario"),
    "scenarios.version": ("__version__",),
    "script_ports": ("ports_of",),
    "text": ("to_text",),
    "values": ("from_text",),
}

if TYPE_CHECKING:
    from .changed_messages import IMMUTABLE, OUTSIDE, Holder, MessageWatch
    from .loading import call_model, find_model
    from .messages import decode, encode
    from .plain_models import Atomic, Bag, Stepped
    from .rounding import AdvanceRounder
    from .scenarios.batch_results import BatchResults
    from .scenarios.conversions import Map, Pick, Scale, Units, Wrap
    from .scenarios.elements import Element
    from .scenarios.errors import Interrupted, RunError, ScenarioError, ScenarioWarning
    from .scenarios.results import Results, RunEvent
    from .scenarios.scenario import Domain, Port, Scenario
    from .scenarios.version import __version__ as __version__
    from .script_ports import ports_of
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
    "Atomic",
    "Bag",
    "BatchResults",
    "CannotSave",
    "Domain",
    "DomainSpec",
    "Element",
    "Engine",
    "Event",
    "Holder",
    "Interrupted",
    "Map",
    "MessageWatch",
    "Pick",
    "Port",
    "Problem",
    "Results",
    "RunError",
    "RunEvent",
    "Scale",
    "Scenario",
    "ScenarioError",
    "ScenarioWarning",
    "Stepped",
    "Stream",
    "Units",
    "Wrap",
    "call_model",
    "decode",
    "encode",
    "find_model",
    "from_text",
    "ports_of",
    "quote",
    "random_streams",
    "serve",
    "suggest",
    "to_text",
    "warn",
]
