"""Finds the model in an experiment: a script or a function that builds one, and then has the engine simulate it.

The experiment runs up to that call, where the adapter raises `Reached`. What would follow is not run.
"""

from __future__ import annotations

import ast
import contextlib
import importlib.machinery
import linecache
import os
import shlex
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any, Callable

from rise_gateway import DomainSpec, Problem, call_model, find_model, warn
from rise_gateway.problems import is_library
from rise_gateway.surroundings import forget_module

from .component_streams import ComponentKind, ComponentStreams
from .replacing import replaced

# The <Param> that holds a script's command line.
ARGUMENTS = "argv"


def calls_in(nodes: list[Any]) -> Iterator[tuple[str, int]]:
    """The name and the line of each."""
    for node in (inner for outer in nodes for inner in ast.walk(outer)):
        if isinstance(node, ast.Call):
            yield getattr(node.func, "attr", getattr(node.func, "id", "")), node.lineno


class Reached(BaseException):
    """To be raised by what stands in for the engine's `simulate`. No Exception, so that the script lets it pass."""

    def __init__(self, simulator: Any, duration: Any = None) -> None:
        self.simulator = simulator
        self.duration = duration
        caller = sys._getframe(2)
        self.file, self.line = caller.f_code.co_filename, caller.f_lineno

    def rest(self, constructor: str) -> tuple[list[ast.stmt], bool]:
        """The statements that could follow with this simulator in the same function, and whether it is in a loop."""
        following: list[ast.stmt] = []
        is_repeated = False
        for node in ast.walk(ast.parse("".join(linecache.getlines(self.file)))):
            if isinstance(node, ast.stmt) and not self.is_in(node):
                continue
            if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
                following, is_repeated = [], False
            # A loop that makes a new simulator each time is a series of experiments.
            if isinstance(node, (ast.For, ast.While)) and constructor not in dict(calls_in(node.body)):
                following += node.body
                is_repeated = True
            for block in (getattr(node, name, None) for name in ("body", "orelse", "finalbody")):
                if isinstance(block, list) and any(self.is_in(one) for one in block):
                    following += [one for one in block if one.lineno > self.line]
        return following, is_repeated

    def is_in(self, statement: ast.stmt) -> bool:
        return statement.lineno <= self.line <= (statement.end_lineno or 0)

    def check_rest(self, constructor: str, steering: tuple[str, ...]) -> bool:
        """Refuses a script that goes on to make a `steering` call. Gives whether it simulates in several stages."""
        following, is_repeated = self.rest(constructor)
        place = f"{os.path.basename(self.file)}:{self.line}"
        calls = sorted(calls_in(following), key=lambda call: call[1])
        for name, line in calls:
            if name == constructor:
                break
            if name in steering:
                raise Problem(
                    f"the script calls {name}() in line {line}, after it has begun to simulate at {place}. "
                    "A run cannot be steered by its script. Name a function that only builds the model.",
                    self.file,
                )
            is_repeated |= name in ("simulate", "step")
        if following:
            warn(f"the script is run up to {place}, where it starts to simulate. What follows there is not run.")
        return is_repeated


def is_main_block(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'"


def give_way_to_neighbours(file: str) -> None:
    """A script's queue.py hides Python's own, which the engine may have imported before the script had its turn."""
    folder = os.path.dirname(file)
    names = {name[:-3] for name in os.listdir(folder) if name.endswith(".py")}
    if "__init__" not in names:
        for name in names & sys.modules.keys():
            if is_library(getattr(sys.modules[name], "__file__", None) or ""):
                forget_module(name)


class Loader:
    def __init__(self, spec: DomainSpec, kind: ComponentKind, is_model_class: Callable[[Any], bool]) -> None:
        self.spec = spec
        self.kind = kind
        self.is_model_class = is_model_class
        self.streams = ComponentStreams(kind)
        # Of the modules that were imported, and then of the one that Model names.
        self.experiments: list[Reached] = []
        self.module: ModuleType | None = None
        self.own: Reached | None = None

    def load(self) -> Any:
        """Gives a `Reached`, or whatever else Model stands for."""
        found = self.find()
        spec = self.spec
        if callable(found) and not isinstance(found, self.kind.bases):
            if self.experiments:  # What they built has taken the first stream of each path.
                self.streams = ComponentStreams(self.kind)
            try:
                with self.streams.building():
                    return call_model(found, spec)
            except Reached as reached:
                return reached
        if spec.params.keys() - {ARGUMENTS}:
            raise Problem("the model is built already, so it takes no <Param>. Name a class or a function in Model.")
        return found

    def find(self) -> Any:
        spec = self.spec
        if spec.file:
            give_way_to_neighbours(os.path.abspath(spec.file))
        with self.streams.building(), self.importing():
            try:
                found = find_model(spec, self.is_model_class)
            except Problem:
                if spec.member is None and self.module and (self.own or self.run_main_block(self.module)):
                    return self.own
                raise
            if spec.member is None and self.module:
                # A class that is the file's only one is its model, unless the file's main block says otherwise.
                is_named = getattr(self.module, "model", None) is found or spec.params.keys() - {ARGUMENTS}
                if self.own or (not is_named and self.run_main_block(self.module)):
                    return self.own
            return found

    @contextlib.contextmanager
    def importing(self) -> Iterator[None]:
        """A module that begins to simulate ends there, and what it has defined can be imported."""
        execute = importlib.machinery.SourceFileLoader.exec_module

        def execute_until_reached(loader: Any, module: ModuleType) -> None:
            is_own = bool(self.spec.file) and os.path.realpath(loader.path) == os.path.realpath(self.spec.file or "")
            if is_own and self.spec.member is None:
                sys.argv[1:] = shlex.split(self.spec.params.get(ARGUMENTS, ""))
            try:
                execute(loader, module)
            except Reached as reached:
                self.experiments.append(reached)
                if is_own:
                    self.own = reached
            if is_own:
                self.module = module

        with replaced(importlib.machinery.SourceFileLoader, "exec_module", execute_until_reached):
            yield

    def run_main_block(self, module: ModuleType) -> bool:
        """Within the module, so that its classes keep the names by which other domains know them."""
        source = ast.parse("".join(linecache.getlines(module.__file__ or "")))
        body = [inner for one in source.body if isinstance(one, ast.If) and is_main_block(one) for inner in one.body]
        if not any(name in ("simulate", "step") for name, _ in calls_in(source.body)):
            return False
        try:
            exec(compile(ast.Module(body, []), module.__file__ or "", "exec", dont_inherit=True), vars(module))
        except Reached as reached:
            self.own = reached
        return self.own is not None
