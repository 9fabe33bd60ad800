"""A configuration, put together by a script."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import FunctionType
from typing import Any, Literal, NamedTuple, TypeVar, Union

from ..problems import quote
from .batch_results import BatchResults
from .changes import warn_of_changed_imports
from .driver import Driver
from .elements import Element, text_of
from .errors import Interrupted, Place, RunError, callers, calling_place, exit_as_interrupted, refusal, warn
from .folder import stamp_of
from .models import is_importable, reference_to, running_modules, type_of
from .parameters import check_parameter
from .results import Results
from .times import Time, write_time
from .written_files import WrittenFiles

AnyPath = Union[str, "os.PathLike[str]"]
Kept = TypeVar("Kept", Results, BatchResults)
TIME_OPTIONS = ("until", "timeout", "stall", "warm_up", "wait")


class Port(NamedTuple):
    """One end of a link. For a domain that is up already, `domain` is its address."""

    domain: str
    name: str


class Domain:
    """A domain of a scenario. `domain["out"]` is one of its ports."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __getitem__(self, port: str) -> Port:
        return Port(self.name, port)

    def __repr__(self) -> str:
        return f"<Domain {self.name}>"


class Scenario:
    """Domains and the links between them.

    It is written to `NAME.xml` in `folder`, where its relative paths start. By default these are the script's name and
    folder, and in a notebook "scenario" and the working folder.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        until: Time | None = None,
        seed: int | None = None,
        max_steps: int | None = None,
        profile: Literal["plain", "exact"] | None = None,
        optimistic: bool = False,
        folder: AnyPath | None = None,
        doc: str | None = None,
    ) -> None:
        script = next(callers()).f_globals.get("__file__") or ""
        script = script if os.path.isfile(script) else "scenario"
        self.name = name or Path(script).stem
        if os.path.basename(self.name) != self.name:
            raise refusal(f"the name {quote(self.name)} is a path. Give the folder apart, with folder=.")
        self.folder = Path(os.path.realpath(os.path.dirname(script) if folder is None else folder))
        options = {"TimeOp": None if until is None else write_time(until, "until"), "Seed": seed, "MaxSteps": max_steps}
        self._head = [Element("Doc", doc)] if doc else []
        self._head.append(Element("Options", *(Element(*item) for item in options.items() if item[1] is not None)))
        self._profile = profile
        self._type = "O" if optimistic else "C"
        self._place = calling_place()
        self._domains: dict[str, Element] = {}
        self._links: dict[tuple[object, ...], Element] = {}
        # The models that no other process can import, by their domains' names.
        self._copied: dict[str, Any] = {}
        self._scripts = running_modules()

    def add(
        self,
        name: str,
        model: AnyPath | Callable[..., object] | None = None,
        *children: Element,
        type: str | None = None,
        params: Mapping[str, object] | None = None,
        **attributes: object,
    ) -> Domain:
        """Adds a domain. `model` is a class, a function or a file, and other keywords are attributes of <Domain>."""
        if not isinstance(name, str):
            raise refusal(f'a domain needs a name first, as in add("house", House), but got {name!r}.')
        if name in self._domains:
            raise refusal(f"there is a domain {quote(name)} already, from {self._domains[name].place}. Rename one.")
        is_code = is_definition(model)
        if not (is_code or model is None or isinstance(model, (str, os.PathLike))):
            raise refusal(f"the model is {model!r:.80}. Give the class itself, and its arguments as params={{...}}.")
        kind = type or ("process" if model is None and "command" in attributes else type_of(model))
        if kind is None:
            raise refusal(f'the engine of the domain {quote(name)} cannot be told. Name it, as in type="simpy".')
        self._scripts |= running_modules()
        is_copied = is_code and not is_importable(model, self._scripts)
        written = "" if is_copied else reference_to(model, str(self.folder)) if is_code else model
        content = [*(parameter(model, kind, *item) for item in (params or {}).items()), *elements(children)]
        self._domains[name] = Element("Domain", *content, URI=name, Type=kind, Model=written, **attributes)
        if is_copied:
            self._copied[name] = model
        return Domain(name)

    def link(
        self,
        source: Port | str,
        target: Port | str,
        *children: Element,
        delay: Time | None = None,
        **attributes: object,
    ) -> None:
        """Links an output to an input. Each is `domain["port"]`, or text such as "house.power".

        Conversions such as `Pick` and `Scale` follow the ports, and `initial=` is a value that arrives at time 0.
        """
        ends = self._port(source), self._port(target)
        key = (*ends, *(line for child in elements(children) for line, _ in child.lines()))
        if key in self._links:
            raise refusal(f"these ports are linked already, at {self._links[key].place}. Remove one link.")
        written = [
            Element(side, Element("Port", end.name), Element("URI", end.domain))
            for side, end in zip(("From", "TO"), ends)
        ]
        self._links[key] = Element("Link", *written, *elements(children), delay=delay, **attributes)

    def write(self) -> Path:
        """Writes the configuration, for the `rise` command, and returns its path."""
        return Path(self._write(self.name, WrittenFiles()))

    def check(self) -> None:
        """Loads the models and raises a ScenarioError with every mistake, as `rise check` does."""
        files = WrittenFiles()
        try:
            # Under a name of its own, since a run that is to be resumed needs its configuration as it was.
            file = self._write(f"{self.name}.check-{os.urandom(4).hex()}", files)
            self._conclude(Driver(files, False).carry_out(["check", file]), None)
        finally:
            files.remove()

    def run(self, out: AnyPath = "results", *, progress: bool | None = None, **options: object) -> Results:
        """Makes the run. Other keywords are the options of `rise run`, such as `seed=2` or `journal=False`."""
        return self._carry_out("run", flags_of(options), out, progress, Results)

    def batch(
        self,
        out: AnyPath,
        *,
        replications: int,
        sweep: Mapping[str, Iterable[object]] | None = None,
        stats: Iterable[str] = (),
        progress: bool | None = None,
        **options: object,
    ) -> BatchResults:
        """Makes the runs that `out` lacks. Other keywords are the options of `rise batch`, such as `warm_up=60`."""
        flags = flags_of({"replications": replications, **options})
        flags += [sweep_flag(*item) for item in (sweep or {}).items()]
        flags += [f"--stat={stat}" for stat in ([stats] if isinstance(stats, str) else stats)]
        return self._carry_out("batch", flags, out, progress, BatchResults)

    def _port(self, end: object) -> Port:
        if isinstance(end, tuple) and len(end) == 2:
            return Port(*map(str, end))
        if not isinstance(end, str) or "." not in end:
            raise refusal(f'{end!r} is not a port. Write domain["port"] or "domain.port".')
        # Either name may hold a dot.
        readings = [Port(end[: dot.start()], end[dot.end() :]) for dot in re.finditer(r"\.", end)]
        return next((port for port in reversed(readings) if port.domain in self._domains), readings[-1])

    def _write(self, stem: str, files: WrittenFiles) -> str:
        if any(frame.f_globals.get("__name__") == "rise_gateway.loading" for frame in callers()):
            advice = 'Give add() the class itself, or put the scenario under: if __name__ == "__main__":'
            raise refusal(f"this file is being loaded as a model, and would start a run of its own. {advice}")
        warn_of_changed_imports(self._scripts)
        if self._copied:
            from .copying import copy_models

            module = re.sub(r"\W", "_", stem) + "_models.py"
            models = [(model, self._domains[name].place) for name, model in self._copied.items()]
            files.write(str(self.folder / module), copy_models(models, self._scripts, str(self.folder)))
            for name, model in self._copied.items():
                self._domains[name].attributes["Model"] = f"{module}:{model.__name__}"
        links = [Element("Links", *self._links.values())] if self._links else []
        domains = Element("Domains", *self._domains.values(), *links)
        rise = Element("RISE", domains, version="1.0", type=self._type, profile=self._profile)
        rise.place = self._place
        file = str(self.folder / f"{stem}.xml")
        files.write(file, list(Element("ConfigFramework", *self._head, rise).lines()))
        return file

    def _stem_for(self, out: Path) -> str:
        """Each results folder has a configuration of its own, so that runs can go on together, and be resumed."""
        if out.parent != self.folder:
            return f"{self.name}.{out.name}-{zlib.crc32(os.fsencode(out)):08x}"
        return self.name if out.name == "results" else f"{self.name}.{out.name}"

    def _carry_out(self, command: str, flags: list[str], out: AnyPath, progress: bool | None, kind: type[Kept]) -> Kept:
        folder, files = Path(os.path.realpath(out)), WrittenFiles()
        file = self._write(self._stem_for(folder), files)
        before = stamp_of(folder / kind._SUMMARY)
        last = Driver(files, progress).carry_out([command, file, f"--out={folder}", *flags])
        # A run that never began leaves an earlier one's results in the folder.
        is_new = stamp_of(folder / kind._SUMMARY) not in (None, before)
        if last["status"] != "DONE":
            self._conclude(last, kind(folder) if is_new else None)
        return kind(folder)

    def _conclude(self, last: dict[str, Any], results: Results | BatchResults | None) -> None:
        kept = f"\nWhat was recorded is in {results.folder}" if results else ""
        if last.get("status") == "ABORTED":
            exit_as_interrupted()
            raise Interrupted(f"the run was aborted.{kept}", results)
        if error := last.get("error"):
            domain = self._domains.get(error.get("domain"))
            place: Place = domain.place if domain else calling_place()
            raise RunError(f"{place}: {error['message']}{kept}", results)


def is_definition(model: object) -> bool:
    return isinstance(model, (type, FunctionType))


def elements(children: tuple[Element, ...]) -> tuple[Element, ...]:
    for child in children:
        if not isinstance(child, Element):
            raise refusal(f"{child!r:.80} is not an Element. Give it by its name, as in params={{...}} or delay=60.")
    return children


def parameter(model: object, kind: str, name: str, value: object) -> Element:
    text = text_of(value, f"the parameter {name!r}")
    if is_definition(model):
        check_parameter(model, kind, name, value, text)
    if text != text.strip():
        warn(f"the parameter {name!r} reaches its model without the blanks at its ends.", calling_place())
    return Element("Param", text, name=name)


def flags_of(options: Mapping[str, object]) -> list[str]:
    """The gateway checks them, as it does those of the `rise` command."""
    flags = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if name == "watch":
            raise refusal('a script cannot watch a run. Call write(), and give that file to "rise run --watch".')
        if name in ("journal", "report"):
            flags += [] if value else [f"--no-{flag}"]
        elif name in TIME_OPTIONS and value is not None:
            flags.append(f"--{flag}={write_time(value, name)}")
        elif value is not None and value is not False:
            flags.append(f"--{flag}" if value is True else f"--{flag}={text_of(value, name)}")
    return flags


def sweep_flag(name: str, values: Iterable[object]) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise refusal(f"the sweep of {quote(name)} is {values!r}. Give a list of values.")
    texts = [text_of(value, f"a value of {quote(name)}") for value in values]
    if any("," in text for text in texts):
        raise refusal(f'a value of {quote(name)} holds a comma. Put the values in a CSV file, and give rows="FILE".')
    return f"--sweep={name}={','.join(texts)}"
