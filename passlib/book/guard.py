"""Keeps a notebook from mixing new parameters with results that were computed from old ones.

Cells can be run in any order. After each cell, the guard notes which variables came from the
parameters, and from which values. Before each cell, it refuses one that reads an outdated result.
"""

import ast
from collections.abc import Mapping, Sequence
from typing import Any

from IPython.core.error import InputRejected
from IPython.core.getipython import get_ipython

from . import style
from .parameters import parse

KEPT = "old_"  # a variable whose name starts like this holds an earlier result on purpose
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def _names(node: ast.AST, context: type) -> set[str]:
    """The variables that some code loads or stores, at any depth."""
    found = (n for n in ast.walk(node) if isinstance(n, ast.Name))
    return {n.id for n in found if isinstance(n.ctx, context)}


def _reads(statement: ast.stmt) -> set[str]:
    """The notebook's variables that a statement uses, without those that it makes for itself."""
    if isinstance(statement, ast.AugAssign):
        return _names(statement, ast.Load) | _names(statement.target, ast.Store)
    code = statement.value if isinstance(statement, ast.Assign) else statement
    arguments = {n.arg for n in ast.walk(code) if isinstance(n, ast.arg)}
    functions = {n.name for n in ast.walk(code) if isinstance(n, ast.FunctionDef)}
    return _names(code, ast.Load) - _names(code, ast.Store) - arguments - functions


def _writes(node: ast.AST, loop_variables: bool = True) -> set[str]:
    """The notebook's variables that a statement sets."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name.partition(".")[0]}
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    if isinstance(node, (ast.Lambda, *_COMPREHENSIONS)):
        return set()
    parts = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.For) and not loop_variables:
        parts.remove(node.target)
    return {name for part in parts for name in _writes(part, loop_variables)}


def _is_loose(name: str, value: Any) -> bool:
    plain = value is None or isinstance(value, int | float | str | list | tuple | range)
    is_colour = name.isupper() and name in vars(style)  # a chapter imports those that it draws with
    return plain and not name.startswith("_") and not is_colour


def loose_values(namespace: Mapping[str, Any]) -> list[str]:
    """Variables that could be meant as parameters. IPython's start-up files set none."""
    at_start = getattr(get_ipython(), "user_ns_hidden", {})
    return [
        name
        for name, value in namespace.items()
        if _is_loose(name, value) and not (name in at_start and at_start[name] is value)
    ]


class Guard:
    """Watches one IPython shell.

    ``given`` has each parameter as it was last assigned; a loop that borrows its name does not
    count. ``others`` lists what else was assigned along with the parameters.
    """

    def __init__(self, shell: Any, names: Sequence[str], settings_type: type) -> None:
        self.shell, self.names, self.settings_type = shell, names, settings_type
        self.given = {name: shell.user_ns[name] for name in names if name in shell.user_ns}
        self.others = loose_values(shell.user_ns)
        self.made_with: dict[str, dict[str, str]] = {}  # a result, and its parameters' values
        shell.ast_transformers.append(self)
        shell.events.register("post_run_cell", self.after_cell)

    def stop(self) -> None:
        """Stop watching."""
        self.shell.ast_transformers.remove(self)
        self.shell.events.unregister("post_run_cell", self.after_cell)

    def _now(self) -> dict[str, str]:
        return {name: repr(parse(value)) for name, value in self.given.items()}

    def visit(self, cell: Any) -> Any:
        """IPython calls this with each cell's syntax tree, before it runs the cell."""
        now = self._now()
        outdated = {
            name: then
            for name, then in self.made_with.items()
            if then != now and name in self.shell.user_ns
        }
        for statement in cell.body:
            written = _writes(statement)
            keeping = written and all(name.startswith(KEPT) for name in written)
            used = sorted(_reads(statement) & outdated.keys())
            if used and not keeping:
                raise InputRejected(_refusal(used[0], outdated[used[0]], now))
            outdated = {name: then for name, then in outdated.items() if name not in written}
        return cell

    def after_cell(self, result: Any) -> None:
        """Note the parameters that a cell has set, and the results that it has made from them."""
        if result is None or result.error_before_exec:
            return
        variables = self.shell.user_ns
        try:
            statements = ast.parse(self.shell.transform_cell(result.info.raw_cell)).body
        except SyntaxError:
            return
        assigned = {name for s in statements for name in _writes(s, loop_variables=False)}
        assigned &= variables.keys()
        if changed := assigned.intersection(self.names):
            self.given |= {name: variables[name] for name in changed}
            self.others = sorted(name for name in assigned if _is_loose(name, variables[name]))
        now = self._now()
        for statement in statements:
            derived = not _reads(statement).isdisjoint([*self.made_with, *self.names])
            for name in _writes(statement).difference(self.names):
                if name.startswith(KEPT) or (name in self.made_with and not result.success):
                    continue  # a cell that broke off may have left the old value in place
                if derived or isinstance(variables.get(name), self.settings_type):
                    self.made_with[name] = now
                else:
                    self.made_with.pop(name, None)


def _refusal(name: str, then: Mapping[str, str], now: Mapping[str, str]) -> str:
    changed = next(key for key in now if then.get(key) != now[key])
    return (
        f"{name} dates from when {changed} was {then.get(changed)}, and now it is {now[changed]}. "
        "Run the cells again in order, from the parameters down, or restart the kernel. To keep "
        f"an earlier result for comparison, copy it to a name that starts with {KEPT}"
    )


def guard_for(
    namespace: Mapping[str, Any], names: Sequence[str], settings_type: type
) -> Guard | None:
    """The guard of the notebook whose variables these are. None outside one, or without names."""
    shell = get_ipython()
    if shell is None or namespace is not shell.user_ns:
        return None
    for guard in [t for t in shell.ast_transformers if isinstance(t, Guard)]:
        if guard.names == names:
            return guard
        guard.stop()  # the kernel has moved on to another notebook
    return Guard(shell, names, settings_type) if names else None
