"""Finds a model in the user's code, and calls it with the domain's parameters."""

from __future__ import annotations

import difflib
import dis
import importlib
import importlib.machinery
import importlib.util
import inspect
import os
import re
import sys
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, Callable, ClassVar

from . import classes, numpy_values
from .classes import STAND_IN
from .engine import DomainSpec
from .notices import warn
from .problems import Problem, quote, suggest
from .values import from_text, hints_of

# From a parameter's name, text, annotation and default to its value.
Convert = Callable[[str, str, Any, Any], Any]
DEFAULT_MEMBER = "model"
NUMBER = re.compile(r"-?(0|[1-9]\d*)(?P<rest>(\.\d+)?([eE][-+]?\d+)?)")


class ModelLoader(importlib.machinery.SourceFileLoader):
    """Compiles a file once for all the domains of a process, even where Python may not keep the result on disk."""

    compiled: ClassVar[dict[tuple[str, bytes], CodeType | None]] = {}

    def get_code(self, fullname: str) -> CodeType | None:
        key = self.path, self.get_data(self.path)
        if key not in self.compiled:
            self.compiled[key] = super().get_code(fullname)
        return self.compiled[key]


def import_file(file: Path) -> ModuleType:
    """Imports it as a script would see its neighbours, or as part of its package if it is in one."""
    sys.argv[:] = [str(file)]
    sys.path.insert(0, str(file.parent))
    root, parts = file.parent, [file.stem]
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root, parts = root.parent, [root.name, *parts]
    if len(parts) > 1:
        sys.path.insert(0, str(root))
        return importlib.import_module(".".join(parts))

    # A file such as queue.py must not take the place of a module that is in use.
    name = STAND_IN if file.stem in sys.modules or "." in file.stem else file.stem
    loader = ModelLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def find_model(spec: DomainSpec, is_model: Callable[[Any], bool]) -> Any:
    """The member that the domain names; else the one called `model`; else the module's only one that `is_model`."""
    sys.path.insert(0, os.getcwd())
    module = import_file(Path(spec.file)) if spec.file else importlib.import_module(spec.module or "")
    for folder in os.getcwd(), os.path.dirname(getattr(module, "__file__", None) or ""):
        classes.model_folders.extend([os.path.join(folder, "")] if folder else [])
    public = {name: value for name, value in vars(module).items() if not name.startswith("_")}
    own = [name for name, value in public.items() if getattr(value, "__module__", None) == module.__name__]
    models = [name for name in own if is_model(public[name])]
    source = os.path.basename(spec.file) if spec.file else module.__name__
    if spec.member is None:
        if DEFAULT_MEMBER in public or len(models) == 1:
            return public[DEFAULT_MEMBER if DEFAULT_MEMBER in public else models[0]]
        raise Problem(f'say which model of {source} to run, as in Model="{source}:Name". {suggest("", models or own)}')

    found: Any = module
    for name in spec.member.split("."):
        if not hasattr(found, name):
            raise Problem(f"{source} has no {quote(spec.member)}. {suggest(name, own)}")
        found = getattr(found, name)
    return found


def convert(name: str, text: str, hint: Any, default: Any) -> Any:
    """By the annotation; else by the default's type; else to a number, if it is written as one."""
    what = f"the parameter {quote(name)}"
    if hint is not None:
        return from_text(text, hint, what)
    if numpy_values.is_numpy(type(default)) and not isinstance(default, float):
        return numpy_values.like(default, from_text(text, type(default), what))
    if isinstance(default, (bool, str, list, tuple, dict)):
        return from_text(text, type(default), what)
    if number := NUMBER.fullmatch(text):
        return float(text) if number["rest"] else int(text)
    return from_text(text, float, what) if isinstance(default, (int, float)) else text


def ignores_keywords(factory: Any) -> bool:
    """Whether it has a `**kwargs` that its code never mentions."""
    function = inspect.getattr_static(factory, "__init__") if isinstance(factory, type) else factory
    if not inspect.isfunction(function) or "locals" in function.__code__.co_names:
        return False
    rest = inspect.getargs(function.__code__).varkw
    mentioned = [step.argval for step in dis.get_instructions(function) if "LOAD" in step.opname]
    return rest is not None and not any(rest in (one if isinstance(one, tuple) else [one]) for one in mentioned)


def warn_if_ignored(factory: Any, label: str, name: str, unset: list[str]) -> None:
    """What a model does with its `**kwargs` cannot be followed, but these two mistakes show beforehand."""
    if ignores_keywords(factory):
        warn(f"{label} never reads the parameter {quote(name)}. {suggest(name, unset) if unset else ''}".rstrip())
    elif nearest := difflib.get_close_matches(name, unset, n=1, cutoff=0.8):
        warn(f"{label} does not name the parameter {quote(name)}, and may ignore it. Did you mean {quote(nearest[0])}?")


def call_model(factory: Any, spec: DomainSpec, *args: Any, convert: Convert = convert, **offered: Any) -> Any:
    """`offered` goes to the arguments of those names, if the model has them."""
    label = getattr(factory, "__name__", "the model")
    declared = list(inspect.signature(factory).parameters.values())[len(args) :]
    named = {one.name: one for one in declared if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in declared)
    kwargs = {name: value for name, value in offered.items() if name in named}
    settable = [name for name in named if name not in kwargs]
    if "name" in named and named["name"].default is inspect.Parameter.empty:
        kwargs["name"] = spec.domain

    hints = hints_of(factory)
    for name, text in spec.params.items():
        if name not in settable and not takes_any:
            raise Problem(f"{label} takes no parameter {quote(name)}. {suggest(name, settable)}")
        if name not in settable:
            warn_if_ignored(factory, label, name, [one for one in settable if one not in spec.params])
        default = named[name].default if name in named else None
        kwargs[name] = convert(name, text, hints.get(name), "" if name == "name" else default)
    missing = [name for name, one in named.items() if one.default is one.empty and name not in kwargs]
    if missing:
        additions = "".join(f'<Param Name="{name}">...</Param>' for name in missing)
        raise Problem(f"{label} needs a value for {', '.join(missing)}. Add {additions} to the <Domain>.")
    return factory(*args, **kwargs)
