"""Finds the model in an experiment: a script or a function that builds one, and then has the engine simulate it."""

from __future__ import annotations

import ast
import contextlib
import functools
import importlib.machinery
import os
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any, Callable

from rise_gateway import DomainSpec, Problem, call_model, find_model, warn
from rise_gateway.loading import DEFAULT_MEMBER
from rise_gateway.problems import is_library
from rise_gateway.surroundings import forget_module

from .component_streams import ComponentKind, ComponentStreams
from .experiment_script import ExperimentScript, Hooks, Reached, outside_script
from .replacing import replaced
from .script_source import DEFINITIONS, Script, arguments_of, executed

SIMULATING = {"simulate", "step"}


def give_way_to_neighbours(file: str) -> None:
    """A script's queue.py hides Python's own, which the engine may have imported before the script had its turn."""
    folder = os.path.dirname(file)
    names = {name[:-3] for name in os.listdir(folder) if name.endswith(".py")}
    if "__init__" not in names:
        for name in names & sys.modules.keys():
            if is_library(getattr(sys.modules[name], "__file__", None) or ""):
                forget_module(name)


def is_experiment(source: Script) -> bool:
    """A main block that only tries out the file's `model`, or a class that the parameters are for, is left alone."""
    if source.spec.member is not None:
        return False
    if source.calls_from(source.on_import) & SIMULATING:
        return True
    if isinstance(source.members.get(DEFAULT_MEMBER), DEFINITIONS):
        return False
    classes = [node for node in source.members.values() if isinstance(node, ast.ClassDef)]
    if source.calls_from(source.as_main) & SIMULATING:
        return source.takes_params() or not any(source.spec.params.keys() & arguments_of(one) for one in classes)
    # It holds no model, so a function that it imports may simulate.
    return not classes and DEFAULT_MEMBER not in source.members and source.takes_params()


def names_experiment(source: Script) -> bool:
    node = source.members.get(source.spec.member or DEFAULT_MEMBER)
    return isinstance(node, ast.FunctionDef) and bool(source.calls_from(executed(node.body, True)) & SIMULATING)


class Loader:
    def __init__(
        self, spec: DomainSpec, kind: ComponentKind, is_model_class: Callable[[Any], bool], hooks: Hooks
    ) -> None:
        self.spec = spec
        self.kind = kind
        self.is_model_class = is_model_class
        self.hooks = hooks
        self.source = Script(spec, spec.file) if spec.file else None
        self.is_experiment = self.source is not None and is_experiment(self.source)
        self.streams = ComponentStreams(kind)
        # Of the modules that were imported, and then of the one that Model names.
        self.experiments: list[Reached] = []
        self.own: Reached | None = None
        # If the experiment waits in its call to simulate.
        self.script: ExperimentScript | None = None

    def load(self) -> Any:
        """Gives a `Reached`, or whatever else Model stands for."""
        with self.hooks():
            found = self.find()
            if callable(found) and not isinstance(found, self.kind.bases):
                found = self.call(found)
            elif self.spec.params and not self.is_experiment:
                raise Problem(
                    "the model is built already, so it takes no <Param>. Name a class or a function in Model."
                )
        if isinstance(found, Reached) and not self.script:
            warn(f"the script is run up to {found.place}, where it starts to simulate. What follows is not run.")
        return found

    def call(self, factory: Any) -> Any:
        if self.experiments:  # What they built has taken the first stream of each path.
            self.streams = ComponentStreams(self.kind)
        build = functools.partial(call_model, factory, self.spec)
        try:
            with self.streams.building():
                return self.begin(build) if self.source and names_experiment(self.source) else build()
        except Reached as reached:
            return reached

    def begin(self, body: Callable[[], Any]) -> Any:
        """Gives a `Reached`, or the result of a body that did not simulate after all."""
        script = ExperimentScript(body, self.hooks)
        self.script = script if script.call else None
        return script.call or script.result

    def find(self) -> Any:
        spec = self.spec
        if spec.file:
            give_way_to_neighbours(os.path.abspath(spec.file))
        with self.streams.building(), self.importing():
            try:
                found = find_model(spec, self.is_model_class)
            except Problem:
                if not self.own:
                    raise
            return self.own or found

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """Any other module that begins to simulate ends there, and what it has defined can be imported."""
        execute = importlib.machinery.SourceFileLoader.exec_module
        source = self.source

        def execute_until_reached(loader: Any, module: ModuleType) -> None:
            is_own = source is not None and os.path.realpath(loader.path) == os.path.realpath(source.file)
            try:
                if source and is_own and self.is_experiment:
                    # Not as __main__, so that its classes keep the names by which other domains know them.
                    self.own = self.begin(lambda: source.run_in(module))
                else:
                    with outside_script():
                        execute(loader, module)
            except Reached as reached:
                self.experiments.append(reached)
                if is_own and self.spec.member is None:
                    self.own = reached

        with replaced(importlib.machinery.SourceFileLoader, "exec_module", execute_until_reached):
            yield
