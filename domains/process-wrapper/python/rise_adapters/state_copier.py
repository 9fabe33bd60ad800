"""Saves and rolls back an engine together with a model that knows nothing of it."""

from __future__ import annotations

import logging
import sys
import threading
from typing import Any, Callable

from rise_gateway import CannotSave, DomainSpec, Engine, Stream, quote, random_streams
from rise_gateway.footprint import footprints

from .state_bytes import take_on, to_bytes
from .state_files import FILE_TYPES, descriptors_of, flush_files, open_files, path_of, raw_of, silence
from .state_fork import in_fork
from .state_image import Image
from .state_modules import Modules


def parts_of_logging() -> list[Any]:
    loggers = [logging.root, *logging.root.manager.loggerDict.values()]
    handlers = [handler for logger in loggers for handler in getattr(logger, "handlers", ())]
    filters = [one for owner in (*loggers, *handlers) for one in getattr(owner, "filters", ())]
    helpers = [getattr(handler, name, None) for handler in handlers for name in ("formatter", "stream")]
    return [*handlers, *filters, *helpers, logging.getLogRecordFactory()]


def files_in(image: Image) -> list[Any]:
    """The lowest layer of each that is open."""
    return [raw_of(value) for value, _, _ in image.records if type(value) in FILE_TYPES and not value.closed]


class Copier:
    def __init__(self, engine: Engine, spec: DomainSpec) -> None:
        self.out_dir = spec.out_dir
        self.footprint = footprints[spec.domain]
        self.modules = Modules()
        # The stream that was drawn from last, in a list that an image can write to.
        self.current: list[Stream] = []
        self.roots: list[Any] = [engine, self.current]
        # What belongs to the run, or is saved by the SDK.
        self.apart: list[Any] = [self, spec, random_streams.domain]

    def check_surroundings(self, act: str | None) -> None:
        if act:
            raise CannotSave(f"the model {act}.")
        if any(not (one is threading.main_thread() or one.name.startswith("rise-")) for one in threading.enumerate()):
            raise CannotSave("the model has a thread running.")
        if "matplotlib.pyplot" in sys.modules and sys.modules["matplotlib.pyplot"].get_fignums():
            raise CannotSave("the model has a figure of Matplotlib open.")
        if not all(self.modules.is_fixed(getattr(part, "__module__", "builtins")) for part in parts_of_logging()):
            raise CannotSave("the model has given logging a handler, a filter or a formatter of its own making.")

    def image(self) -> Image:
        self.current[:] = [random_streams.current]
        image = Image(self.roots, self.apart, self.modules)
        if self.footprint.raw_files:
            self.check_descriptors(image)
        return image

    def check_descriptors(self, image: Image) -> None:
        """In a copy, a descriptor would be a mere number."""
        held = [file.fileno() for file in files_in(image)]
        for descriptor, path in descriptors_of(self.footprint.raw_files):
            if descriptor not in held:
                raise CannotSave(f"the model keeps the file {quote(path)} open with os.open().")
        self.footprint.raw_files.clear()

    def snapshot(self) -> Callable[[], None]:
        self.check_surroundings(self.footprint.inside or self.footprint.outside)
        image = self.image()

        def roll_back() -> None:
            image.put_back()
            random_streams.current = self.current[0]

        return roll_back

    def save(self) -> bytes:
        self.check_surroundings(self.footprint.outside)
        if self.footprint.inside:
            flush_files(self.footprint.folders)
        self.modules.refresh()
        return in_fork(self.copy_to_bytes)

    def copy_to_bytes(self) -> bytes:
        image = self.image()
        if not image.seen.isdisjoint(map(id, self.footprint.at_exit)):
            raise CannotSave("the model has given one of its objects to atexit, where a copy cannot take its place.")
        if self.footprint.inside:
            self.check_files(image)
        return to_bytes(image, self.roots + self.apart, self.out_dir)

    def check_files(self, image: Image) -> None:
        """Each file that is being written must be opened again exactly once."""
        held = files_in(image)
        for file in open_files(self.footprint.folders):
            if held.count(file) != 1:
                raise CannotSave(f"the model writes the file {quote(path_of(file) or '')} through a library.")

    def restore(self, state: bytes) -> None:
        for file in open_files(self.footprint.folders) if self.footprint.inside else ():
            silence(file)
        filled = take_on(state, self.roots + self.apart, self.out_dir)
        random_streams.used.update(value for value in filled if type(value) is Stream)
        random_streams.current = self.current[0]
