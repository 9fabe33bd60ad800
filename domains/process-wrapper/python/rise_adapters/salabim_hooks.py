"""The changes that let salabim run as a domain. Those to its steps and seeds hold only in such a domain's thread."""

from __future__ import annotations

import functools
import heapq
import inspect
import math
import sys
from types import FrameType, SimpleNamespace
from typing import Any

from rise_gateway import warn
from rise_gateway.problems import our_folders
from rise_gateway.script_ports import running

# The arguments of `animation_parameters` that open a window, write a video or play a sound.
SHOWING = ("animate", "animate3d", "video", "audio")


def warn_of_animation(*_: Any, **__: Any) -> None:
    warn("salabim's animation, video and user interface are switched off, since a domain has no window.")


def switch_off_animation(environment: Any) -> None:
    own = environment.animation_parameters
    signature = inspect.signature(own)

    @functools.wraps(own)
    def animation_parameters(*args: Any, **kwargs: Any) -> None:
        call = signature.bind(*args, **kwargs)
        if any([call.arguments.pop(name, None) for name in SHOWING]):
            warn_of_animation()
        own(**call.arguments)

    environment.animation_parameters = animation_parameters
    environment.start_ui = warn_of_animation


def hide_our_frames(core: Any) -> None:
    """A trace gives the line of the nearest caller outside salabim, which must not be one of ours."""
    hidden = (core.__file__, "<string>", *our_folders)

    def caller_frame() -> FrameType:
        frame = sys._getframe()
        while frame.f_back and frame.f_code.co_filename.startswith(hidden):
            frame = frame.f_back
        return frame

    core._get_caller_frame = caller_frame


def hook_engine(core: Any, kind: type) -> None:
    """Hands steps, scheduling and seeding to the thread's engine, if that is of this kind."""
    own_step, own_seed, own_duration = core.Environment.step, core._random_seed, core.Environment.spec_to_duration
    own_peek = core.Environment.peek

    def engine() -> Any:
        found = getattr(running, "engine", None)
        return found if isinstance(found, kind) else None

    def step(env: Any) -> None:
        if (found := engine()) and found.steps(env):
            found.prepare_step()
        own_step(env)

    def peek(env: Any) -> Any:
        found = engine()
        return math.inf if found and found.is_over and found.env is env else own_peek(env)

    def seed(seed: Any = None, **options: Any) -> None:
        if seed is None and (found := engine()):
            found.seed_by_default(**options)
        else:
            own_seed(seed, **options)

    def spec_to_duration(env: Any, spec: Any) -> Any:
        env._rise_duration = duration = own_duration(env, spec)
        return duration

    def push(events: list[Any], entry: Any) -> None:
        if found := engine():
            found.note_scheduled(events, entry)
        heapq.heappush(events, entry)

    core.Environment.step, core._random_seed, core.Environment.spec_to_duration = step, seed, spec_to_duration
    core.Environment.peek = peek
    # Not on Component._push: a trace would show that wrapper as the line at which each component waits.
    core.heapq = SimpleNamespace(**{**vars(heapq), "heappush": push})


@functools.cache
def hook_salabim(core: Any, kind: type) -> None:
    switch_off_animation(core.Environment)
    hide_our_frames(core)
    hook_engine(core, kind)
