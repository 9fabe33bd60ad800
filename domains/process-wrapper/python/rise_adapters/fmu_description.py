"""What an FMU's model description and its <Domain> say together: the interface, the ports and the start values."""

from __future__ import annotations

import zipfile
from typing import Any
from xml.etree import ElementTree

import fmpy
from fmpy.model_description import Unknown
from rise_gateway import SECOND, AdvanceRounder, DomainSpec, Problem, quote, suggest

from .fmu_archive import check_archive, platforms_in
from .fmu_variables import Values, Variable

BASE_UNIT = ("kg", "m", "s", "A", "K", "mol", "cd", "rad", "factor", "offset")
# The dependencies of an output that states none. Older FMPy gives an empty list, as for one that has none.
UNSTATED = Unknown().dependencies


def read_attributes(file: str) -> dict[str, dict[str, str]]:
    """Those of each variable, over those of its declared type. FMPy drops `relativeQuantity` and a clock's interval."""
    with zipfile.ZipFile(file) as archive:
        root = ElementTree.fromstring(archive.read("modelDescription.xml"))

    def attributes_of(element: ElementTree.Element) -> dict[str, str]:
        is_wrapped = element.tag in ("ScalarVariable", "SimpleType") and len(element) > 0
        return element[0].attrib if is_wrapped else element.attrib

    types = {one.get("name"): attributes_of(one) for one in root.iterfind("TypeDefinitions/*")}
    own = {one.get("name", ""): attributes_of(one) for one in root.iterfind("ModelVariables/*")}
    return {name: {**types.get(stated.get("declaredType"), {}), **stated} for name, stated in own.items()}


def interface_of(model: Any, settings: dict[str, Any], file: str) -> str:
    wanted = settings.get("interface")
    offered = {"CoSimulation": model.coSimulation, "ModelExchange": model.modelExchange}
    names = [name for name, interface in offered.items() if interface is not None]
    if model.fmiVersion == "1.0":
        raise Problem("this FMU is of FMI 1, which is not supported. Export it for FMI 2 or 3.", file)
    if not names:
        has = "is only for scheduled execution, which is not supported"
        has = has if model.scheduledExecution else "names no interface"
        raise Problem(f"this FMU {has}. Export it for co-simulation or model exchange.", file)
    if "solver" in settings or "solverStep" in settings:
        if wanted == "CoSimulation" or "ModelExchange" not in names:
            raise Problem("in co-simulation the FMU uses its own solver. Leave Solver and SolverStep out.")
        return "ModelExchange"
    if wanted and wanted not in names:
        raise Problem(f'the FMU has no interface {quote(wanted)}. Leave Interface out, or write "{names[0]}".')
    return wanted or names[0]


def is_input(declared: Any) -> bool:
    return bool(declared.causality == "input" or (declared.causality, declared.variability) == ("parameter", "tunable"))


def takes_start_value(declared: Any) -> bool:
    is_free = declared.variability != "constant" and declared.initial in ("exact", "approx")
    return declared.type != "Clock" and (declared.causality in ("input", "parameter") or is_free)


class Description:
    def __init__(self, spec: DomainSpec, settings: dict[str, Any]) -> None:
        """`settings` are those of fmu-settings.ts."""
        self.file = file = spec.file or ""
        try:
            check_archive(file, settings["limits"])
            # Many exporters break the schema in ways that do no harm.
            self.model = model = fmpy.read_model_description(file, validate=False)
            self.attributes = read_attributes(file)
            platforms = platforms_in(file)
        except Problem:
            raise
        except Exception as error:
            raise Problem(f"this cannot be read as an FMU: {error}", file) from None
        self.interface = interface_of(model, settings, file)
        if platforms.isdisjoint((fmpy.platform, fmpy.platform_tuple)):
            has = ", ".join(sorted(platforms)) or "none"
            raise Problem(f"the FMU has no binary for {fmpy.platform} (it has {has}). Export it for this system.", file)
        self.is_fmi2: bool = model.fmiVersion == "2.0"
        self.sends_changes = settings.get("send") == "changes"
        self.awaited: list[dict[str, Any]] = settings.get("awaited", [])
        self.read_experiment(spec, settings)
        self.read_capabilities(settings.get("eventMode", True))
        self.read_variables(spec.params)

    def read_experiment(self, spec: DomainSpec, settings: dict[str, Any]) -> None:
        def stated(name: str) -> float:
            return float(getattr(self.model.defaultExperiment, name, None) or 0)

        self.step = spec.step or AdvanceRounder("", SECOND).round(stated("stepSize"), has_drawn=False)
        if self.step <= 0:
            raise Problem('the FMU states no step of its own. Give the <Domain> one, as in Step="00:00:00:100".')
        self.tolerance: float | None = settings.get("tolerance") or stated("tolerance") or None
        self.uses_euler = settings.get("solver") == "Euler"
        self.solver_step = int(settings.get("solverStep", 0))
        # The FMU's own time at time zero of the run, in nanoseconds.
        self.start = int(settings.get("startTime", 0))
        self.ignored_start = 0 if "startTime" in settings else stated("startTime")
        self.stop_time = self.seconds_at(spec.end) if spec.end else None

    def read_capabilities(self, wants_events: bool) -> None:
        self.is_exchange = self.interface == "ModelExchange"
        if self.is_exchange and not wants_events:
            raise Problem('model exchange cannot do without events. Leave EventMode="false" out.')
        offer = self.model.coSimulation
        self.can_vary_step: bool = self.is_exchange or offer.canHandleVariableCommunicationStepSize
        may_stop = wants_events and self.can_vary_step and not self.is_exchange and not self.is_fmi2
        self.has_event_mode: bool = self.is_exchange or (may_stop and offer.hasEventMode)
        # Older FMPy does not read this flag.
        might_return_early = getattr(offer, "mightReturnEarlyFromDoStep", False)
        self.returns_early: bool = may_stop and (offer.hasEventMode or might_return_early)
        has_clocks = any(one.type == "Clock" and one.causality != "local" for one in self.model.modelVariables)
        if has_clocks and wants_events and not self.has_event_mode:
            raise Problem(
                "the FMU has clocks, which need event mode and a step that can vary, and it does not offer both. "
                'To run it without its clocks, write EventMode="false".'
            )

    def read_variables(self, params: dict[str, str]) -> None:
        declared = self.model.modelVariables
        structural = {one.name: Variable(one, False) for one in declared if one.causality == "structuralParameter"}
        self.structure = {
            one: one.parse(params[name], "parameter") for name, one in structural.items() if name in params
        }
        sizes = {one.references[0]: values[0] for one, values in self.structure.items()}
        self.variables = variables = [Variable(one, self.is_fmi2, sizes) for one in declared]

        settable = {one.name: one for one in variables if takes_start_value(one.declared)}
        self.start_values: Values = {}
        for name, text in params.items():
            if name in structural:
                continue
            if name not in settable:
                raise Problem(f"the FMU takes no start value for {quote(name)}. {suggest(name, settable)}")
            self.start_values[settable[name]] = settable[name].parse(text, "parameter")

        usable = [one for one in variables if self.has_event_mode or not one.is_clocked]
        self.clocks = [one for one in usable if one.type == "Clock" and one.original is one.declared]
        self.inlets = {one.name: one for one in usable if is_input(one.declared) and not self.is_timed(one)}
        self.outlets = [one for one in usable if one.declared.causality == "output"]
        self.clocked_ports = {one.name for one in self.outlets if one.is_clocked}

    def attributes_of(self, variable: Variable) -> dict[str, str]:
        return self.attributes[variable.original.name]

    def is_timed(self, variable: Variable) -> bool:
        """Whether it is a clock that we must tick by the time."""
        kind = self.attributes_of(variable).get("intervalVariability", "triggered")
        return kind != "triggered" and variable.declared.causality == "input"

    def seconds_at(self, time: int) -> float:
        """The FMU's own time at a time of the run."""
        return (self.start + time) / SECOND

    def units(self) -> dict[str, Any]:
        bases = {unit.name: unit.baseUnit for unit in self.model.unitDefinitions}
        units: dict[str, Any] = {}
        for port in (*self.inlets.values(), *self.outlets):
            attributes = self.attributes_of(port)
            if not (name := attributes.get("unit")):
                continue
            unit: dict[str, Any] = units.setdefault(port.name, {"name": name})
            if base := bases.get(name):
                unit["base"] = {key: getattr(base, key) for key in BASE_UNIT}
            if attributes.get("relativeQuantity") in ("true", "1"):
                unit["relative"] = True
        return units

    def start_dependencies(self) -> dict[str, frozenset[str]]:
        """For each output, the input ports that its first value may depend on. In doubt, that is all of them."""
        ports: dict[str, list[str]] = {}
        for one in self.inlets.values():
            if not one.is_clocked:
                ports.setdefault(one.original.name, []).append(one.name)
        every = frozenset(port for names in ports.values() for port in names)
        # What an output depends on later may be a state, whose first value may come from any input.
        stated: dict[str, Any] = {one.variable.name: [] for one in self.model.outputs if one.dependencies == []}
        stated.update({one.variable.name: one.dependencies for one in self.model.initialUnknowns})

        def ports_for(output: Any) -> frozenset[str]:
            if output.initial == "exact":
                return frozenset()
            dependencies = stated.get(output.name, UNSTATED)
            if dependencies == UNSTATED:
                return every
            return frozenset(port for one in dependencies for port in ports.get(one.name, ()))

        return {one.name: ports_for(one.original) for one in self.outlets}
