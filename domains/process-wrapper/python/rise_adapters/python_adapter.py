"""A plain Python class: a Parallel DEVS atomic, or a simulator with a fixed step."""

from __future__ import annotations

from typing import Any

from rise_gateway import DomainSpec, Engine, Problem, call_model, find_model
from rise_gateway.plain_values import convert_plain

from .python_atomic import AtomicEngine
from .python_members import Members
from .python_stepped import SteppedEngine


def has_behaviour(model: Any) -> bool:
    return hasattr(model, "time_advance") or callable(getattr(model, "step", None))


def build_model(spec: DomainSpec) -> Any:
    found = find_model(spec, lambda value: isinstance(value, type) and has_behaviour(value))
    if isinstance(found, type) or (callable(found) and not has_behaviour(found)):
        return call_model(found, spec, convert=convert_plain)
    if spec.params:
        raise Problem("the model is built already, so it takes no <Param>. Name a class or a function in Model.")
    return found


def start(spec: DomainSpec) -> Engine:
    model = build_model(spec)
    members = Members(model, spec)
    is_atomic, is_stepped = hasattr(model, "time_advance"), callable(getattr(model, "step", None))
    if spec.step is not None:
        if is_atomic and not is_stepped:
            raise Problem(f"{members.label} is an atomic, whose times come from time_advance(). Remove its Step.")
        return SteppedEngine(members, spec, spec.step)
    if is_stepped and not is_atomic:
        raise Problem(f'{members.label} has a method step(), so its domain needs a Step, as in Step="60s".')
    if not is_atomic:
        raise members.problem(
            f"{members.label} needs a method time_advance(self) to be an atomic, or step(self, time, inputs) to be "
            f"stepped.{members.hint('time_advance') or members.hint('step')}"
        )
    return AtomicEngine(members, spec)
