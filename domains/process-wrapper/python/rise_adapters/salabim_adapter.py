"""A salabim script, or a function that builds a salabim model.

Like SimPy, salabim finds its output only by running its events, so its engine is not exact.
"""

from __future__ import annotations

import inspect
import math
import random
import shlex
import sys
from typing import Any

from rise_gateway import SECOND, AdvanceRounder, DomainSpec, Problem, call_model, find_model, random_streams
from rise_gateway.tags import format_time

from .salabim_hooks import hook_salabim
from .script_engine import DEFAULT_SEED, NoEnvironment, ScriptEngine
from .script_source import Script, script_of
from .script_thread import Globals
from .store_ports import takes_ports

with random_streams.aside():  # It seeds `random` when it is imported.
    import salabim

    from .salabim_ports import SalabimPorts

core: Any = sys.modules[salabim.Environment.__module__]
TIME_UNITS = {
    name: round(SECOND / core._time_unit_lookup(name))
    for name in ("years", "weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds")
}


class Defaults:
    """salabim's defaults that are attributes of a class, as a mapping."""

    def __getitem__(self, name: str) -> Any:
        return getattr(core.g, name)

    def __setitem__(self, name: str, value: Any) -> None:
        setattr(core.g, name, value)


class SalabimEngine(ScriptEngine):
    def __init__(self, spec: DomainSpec) -> None:
        super().__init__(spec)
        hook_salabim(core, SalabimEngine)
        defaults: Any = Defaults()
        names = ("default_env", "_default_cap_now")
        self.globals = Globals([(vars(core), "_yieldless"), *((defaults, name) for name in names)])

    def seed_by_default(self, **options: Any) -> None:
        """Stands in for the seeding of an environment that is given no seed."""

    def note_scheduled(self, events: list[Any], entry: Any) -> None:
        """An entry is (time, priority, sequence, component, value)."""

    def due_of(self, entry: Any) -> int | None:
        return self.run_time(entry[0])

    def make_ports(self) -> SalabimPorts:
        name = self.env.get_time_unit()
        if name in TIME_UNITS:
            if self.spec.unit not in (SECOND, TIME_UNITS[name]):
                raise Problem(
                    f"the environment's time_unit is {name}, but TimeUnit is {format_time(self.spec.unit)}. "
                    "Remove TimeUnit from the <Domain>."
                )
            self.unit = TIME_UNITS[name]
        return SalabimPorts(self.env, self.spec.linked)

    def schedule_of(self, env: Any) -> list[Any]:
        return env._event_list

    def next_step_time(self) -> int | None:
        env = self.env
        if not env._current_component._skip_standby and env._pendingstandbylist:
            return self.time
        return self.due_of(env._event_list[0]) if env._event_list else None

    def move_clock(self, now: float) -> None:
        events = self.env._event_list
        self.env._now = max(min(float(now), events[0][0] if events else math.inf), self.env._now)

    def has_run_dry(self) -> bool:
        """With an input port, an empty event list may fill again."""
        env, ports = self.env, self.ports
        if env._event_list or ports.inlets or ports.is_delivery_awaited() or self.is_over:
            return False
        return bool(getattr(env, "end_on_empty_eventlist", False))

    def prepare_step(self) -> None:
        """Waits for the time of salabim's next step. After the run's end, makes that step the return to `main`."""
        if self.has_run_dry() or self.wait_for_step():
            return
        env, main = self.env, self.env.main()
        if env._now < main._scheduled_time < math.inf:
            self.warn_of_cut(f"{main.scheduled_time():g}")
        main._remove()
        env._pendingstandbylist.clear()
        env._now = float(env._now)
        # At the front, even of an event whose float lies just before the end.
        env._event_list.insert(0, (env._now, -math.inf, 0, main, None))


class SalabimScript(SalabimEngine):
    def __init__(self, script: Script, spec: DomainSpec) -> None:
        super().__init__(spec)
        self.reseed(spec.seed)
        self.launch_script(script, self.globals)

    def reseed(self, seed: int) -> None:
        if random_streams.seeded:  # The script has a seed of its own.
            return
        # None is salabim's own, with which the script prints what it prints alone.
        self.default_seed = None if seed == DEFAULT_SEED else random.getrandbits(32)
        self.seed_by_default()

    def seed_by_default(self, **options: Any) -> None:
        core.random_seed(self.default_seed, **options)
        random_streams.seeded.clear()  # That was not the script's own seeding.


class SalabimFunction(SalabimEngine):
    """Each delay is rounded by itself, as in the other engines."""

    def __init__(self, spec: DomainSpec) -> None:
        super().__init__(spec)
        self.rounders: dict[str, AdvanceRounder] = {}
        self.awaits_ports = True
        self.launch(self.build_and_run, self.globals)

    def build_and_run(self) -> None:
        # The file comes first, since it may call salabim.yieldless(False).
        factory = find_model(self.spec, takes_ports)
        if not callable(factory) or not inspect.signature(factory).parameters:
            raise Problem(
                "Model must name a script, or a function that takes the environment, as in model(env, ports)."
            )
        names = [name for name, length in TIME_UNITS.items() if length == self.unit]
        env = salabim.Environment(time_unit=names[0] if names else "n/a")
        env._rise_ports = self.ports_of(env)
        if inspect.isgenerator(call_model(factory, self.spec, env, ports=self.ports)):
            raise Problem("a salabim model cannot be a generator. Let it make components, and return.")
        env.run(till=math.inf)

    def note_scheduled(self, events: list[Any], entry: Any) -> None:
        env = self.env
        if env is None or events is not env._event_list:
            return
        time, _, _, component, _ = entry
        # salabim keeps only the sum, from which a short delay at a late time cannot be had back.
        delay = vars(env).pop("_rise_duration", None)
        if delay is None or env._now + delay != time:
            component._rise_due = self.run_time(time)
            return
        name = type(component).__name__
        rounder = self.rounders.get(name) or self.rounders.setdefault(name, AdvanceRounder(name, self.unit))
        component._rise_due = self.time + rounder.round(delay, random_streams.domain.has_drawn)

    def due_of(self, entry: Any) -> int | None:
        due: int | None = entry[3]._rise_due
        return due


def start_engine(spec: DomainSpec) -> SalabimEngine:
    if script := script_of(spec):
        try:
            return SalabimScript(script, spec)
        except NoEnvironment:
            if not script.may_hold_model():
                raise
    return SalabimFunction(spec)


def start(spec: DomainSpec) -> SalabimEngine:
    try:
        return start_engine(spec)
    except ModuleNotFoundError as error:
        if error.name != "greenlet":
            raise
        command = shlex.join([sys.executable, "-m", "pip", "install", "greenlet"])
        raise Problem(f"salabim's yieldless mode needs the package greenlet. Install it with: {command}") from None
