"""Tells a script from a file of models, and runs it as Python would.

The two must be told apart without running the file, since a script runs once, and under the name `__main__`.
"""

from __future__ import annotations

import ast
import os
import shlex
import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

from rise_gateway import DomainSpec, Problem, call_model, classes, find_model, quote, suggest
from rise_gateway.loading import DEFAULT_MEMBER, convert

DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
MAIN_GUARDS = ("__name__ == '__main__'", "'__main__' == __name__")
RUNNING = {"run", "step"}
PARAM_FUNCTION = "__rise_param__"
# The <Param> that holds a command line.
ARGUMENTS = "argv"


def executed(nodes: Iterable[ast.AST], as_main: bool) -> Iterator[ast.AST]:
    """These and all within them, apart from the bodies of what they define."""
    for node in nodes:
        yield node
        if isinstance(node, ast.If) and not as_main and ast.unparse(node.test) in MAIN_GUARDS:
            yield from executed(node.orelse, as_main)
        elif not isinstance(node, (*DEFINITIONS, ast.Lambda)):
            yield from executed(ast.iter_child_nodes(node), as_main)


def name_bound_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.alias):
        return node.asname or node.name
    if isinstance(node, ast.Name):
        return node.id if isinstance(node.ctx, ast.Store) else None
    return node.name if isinstance(node, DEFINITIONS) else None


def word_of(node: ast.AST) -> str:
    """The name that it uses or defines, without what comes before a dot."""
    return getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "name", None) or ""


def is_environment(node: ast.AST) -> bool:
    """Whether it names, imports or derives from an engine's environment. `App` is salabim's other name for it."""
    words = map(word_of, [node, *getattr(node, "bases", ())])
    return any(word.endswith("Environment") or word == "App" for word in words)


def function_of(node: ast.AST) -> ast.FunctionDef | None:
    """What runs when this is called, if the file shows it."""
    if isinstance(node, ast.ClassDef):
        return next((one for one in node.body if isinstance(one, ast.FunctionDef) and one.name == "__init__"), None)
    return node if isinstance(node, ast.FunctionDef) else None


def arguments_of(node: ast.AST) -> list[str]:
    if function := function_of(node):
        return [one.arg for one in (*function.args.posonlyargs, *function.args.args, *function.args.kwonlyargs)]
    return []


class Script:
    def __init__(self, spec: DomainSpec, file: str) -> None:
        self.spec, self.file = spec, file
        with open(file, "rb") as source:
            self.tree = ast.parse(source.read(), file)
        self.on_import = list(executed(self.tree.body, as_main=False))
        self.members = {name: node for node in self.on_import if (name := name_bound_by(node))}
        self.as_main = list(executed(self.tree.body, as_main=True))
        self.words = {word_of(node) for node in ast.walk(self.tree)}
        self.makers = {name_bound_by(node) or word_of(node) for node in ast.walk(self.tree) if is_environment(node)}
        self.declares_ports = "ports_of" in self.words

    def calls_from(self, nodes: Iterable[ast.AST]) -> set[str]:
        """The names that these call, directly or through the file's own functions and classes."""
        functions = [(name_bound_by(node), one) for node in ast.walk(self.tree) if (one := function_of(node))]
        names: set[str] = set()
        pending = list(nodes)
        while pending:
            node = pending.pop()
            name = word_of(node.func) if isinstance(node, ast.Call) else None
            if name and name not in names:
                names.add(name)
                for label, function in functions:
                    pending += executed(function.body, as_main=True) if label == name else ()
        return names

    def simulates(self, nodes: Iterable[ast.AST]) -> bool:
        """Whether these make an environment and run it."""
        calls = self.calls_from(nodes)
        return bool(calls & RUNNING and calls & self.makers)

    def may_hold_model(self) -> bool:
        """Whether, if it runs no environment, an import may find a model that its text does not show."""
        return not (self.declares_ports or self.calls_from(self.as_main) & self.makers)

    def is_main_function(self, name: str | None) -> bool:
        """Whether that member takes no environment, since it runs one of its own."""
        node = self.members.get(name or "")
        if not isinstance(node, ast.FunctionDef) or {"env", "ports"} & set(arguments_of(node)):
            return False
        return self.simulates(executed(node.body, as_main=True)) and not self.simulates(self.on_import)

    def takes_our_ports(self, name: str) -> bool:
        """A script may have `ports` of its own, for ships, which it passes itself."""
        if self.declares_ports or "ports" not in arguments_of(self.members[name]):
            return False
        return bool(self.words & {"input", "output"}) or name not in self.calls_from(self.as_main)

    def is_script(self) -> bool:
        named = self.spec.member and self.spec.member.split(".")[0]
        if named:
            return self.is_main_function(named) or self.runs_beside(named)
        if self.declares_ports and self.simulates(self.as_main):
            return True
        if DEFAULT_MEMBER in self.members:
            is_variable = isinstance(self.members[DEFAULT_MEMBER], ast.Name)
            return self.runs_beside(DEFAULT_MEMBER) or (is_variable and self.runs_own_model())
        if any(self.takes_our_ports(name) for name in self.members if not name.startswith("_")):
            return False
        return bool(self.calls_from(self.as_main))

    def runs_own_model(self) -> bool:
        calls = (ast.unparse(node.func) for node in self.on_import if isinstance(node, ast.Call))
        return f"{DEFAULT_MEMBER}.run" in calls

    def runs_beside(self, member: str) -> bool:
        """Whether an import of the file would run its simulation, of which that member is only a part."""
        if not self.simulates(self.on_import):
            return False
        if member in self.members:
            return not self.takes_our_ports(member)
        if "*" in self.members:
            return False
        known = [name for name, node in self.members.items() if isinstance(node, DEFINITIONS)]
        raise Problem(f"{os.path.basename(self.file)} has no {quote(member)}. {suggest(member, known)}")

    def run(self) -> None:
        if self.is_main_function(self.spec.member):
            call_model(find_model(self.spec, callable), self.spec)
            return
        folder = os.path.dirname(self.file)
        sys.path[:0] = [folder, os.getcwd()]
        classes.model_folders.extend(os.path.join(one, "") for one in (os.getcwd(), folder))
        sys.modules["__main__"] = module = ModuleType("__main__")
        self.run_in(module)

    def run_in(self, module: ModuleType) -> None:
        """With the domain's parameters, and with its main block whatever the module is called."""
        sys.argv[:] = [self.file]
        for name, text in self.spec.params.items():
            if name == ARGUMENTS:
                sys.argv += words_of(text)
            elif name.startswith("-"):
                sys.argv += [name, text] if text else [name]
            else:
                self.set_variable(name, text)
        for node in self.as_main:
            if isinstance(node, ast.If) and ast.unparse(node.test) in MAIN_GUARDS:
                node.test = ast.copy_location(ast.Constant(True), node.test)
        vars(module).update({"__file__": self.file, PARAM_FUNCTION: param_value})
        exec(compile(self.tree, self.file, "exec", dont_inherit=True), vars(module))

    def assignments(self) -> dict[str, Any]:
        return {
            target.id: node
            for node in self.as_main
            if isinstance(node, (ast.Assign, ast.AnnAssign)) and node.value
            for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
            if isinstance(target, ast.Name) and len(getattr(node, "targets", [target])) == 1
        }

    def takes_params(self) -> bool:
        known = {ARGUMENTS, *self.assignments()}
        return all(name in known or name.startswith("-") for name in self.spec.params)

    def set_variable(self, name: str, text: str) -> None:
        """Makes the top-level assignment to `name` give the parameter's value."""
        assignments = self.assignments()
        label = os.path.basename(self.file)
        if name not in assignments:
            raise Problem(f"{label} sets no variable {quote(name)} at its top level. {suggest(name, assignments)}")
        if sum(name_bound_by(node) == name for node in self.as_main) > 1:
            raise Problem(f"{label} sets {quote(name)} more than once, so a <Param> cannot set it. Keep one.")
        node = assignments[name]
        hint = ast.unparse(node.annotation) if isinstance(node, ast.AnnAssign) else ""
        arguments = [ast.Constant(name), ast.Constant(text), ast.Constant(hint), node.value]
        node.value = ast.copy_location(ast.Call(ast.Name(PARAM_FUNCTION, ast.Load()), arguments, []), node.value)
        ast.fix_missing_locations(node)


def words_of(command_line: str) -> list[str]:
    try:
        return shlex.split(command_line)
    except ValueError as error:
        raise Problem(f"the parameter {quote(ARGUMENTS)} is no command line: {str(error).lower()}.") from None


def param_value(name: str, text: str, hint: str, default: Any) -> Any:
    return convert(name, text, {"int": int, "float": float, "str": str, "bool": bool}.get(hint), default)


def script_of(spec: DomainSpec) -> Script | None:
    """None if the domain's model is a function or class that takes the environment."""
    script = Script(spec, spec.file) if spec.file else None
    return script if script and script.is_script() else None
