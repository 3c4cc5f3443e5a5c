"""Read a notebook's parameters cell without running it."""

import ast
import io
import tokenize
from collections.abc import Mapping
from typing import Any, NamedTuple


class Parameter(NamedTuple):
    """A parameter's value in the cell, and the comment beside it."""

    default: Any
    comment: str


def _source(notebook: Mapping[str, Any]) -> str:
    for cell in notebook["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
            return "".join(cell["source"])
    if not notebook["cells"]:
        raise ValueError("it has no cells")
    return ""


def _refusal(source: str, number: int, reason: str) -> ValueError:
    line = source.split("\n")[number - 1].strip()
    return ValueError(f"line {number} of the parameters cell, `{line}`: {reason}")


def _comments(source: str) -> dict[int, str]:
    """The text of each comment, by its line number."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    return {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}


def _assignment(statement: ast.stmt) -> dict[str, Any]:
    """The names that a statement sets, with their value."""
    match statement:
        case ast.Expr(value=ast.Constant()) | ast.AnnAssign(value=None):
            return {}  # a string that serves as a comment, or an annotation alone
        case ast.AnnAssign(target=target, value=ast.expr() as expression):
            targets: list[ast.expr] = [target]
        case ast.Assign(value=expression):
            targets = statement.targets
        case _:
            raise ValueError("only `name = value` can stand here; move this to another cell")
    names = [target.id for target in targets if isinstance(target, ast.Name)]
    if len(names) < len(targets):
        raise ValueError("give each parameter a `name = value` of its own")
    try:
        return dict.fromkeys(names, ast.literal_eval(expression))
    except (ValueError, TypeError):
        raise ValueError(
            f"{names[0]} must be a literal, such as 28e9, [10, 20], 'exact' or None, "
            "since the command reads this cell without running it"
        ) from None


def read_parameters(notebook: Mapping[str, Any]) -> dict[str, Parameter]:
    """The parameters that a notebook's cell sets, in their order."""
    source = _source(notebook)
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise _refusal(source, error.lineno or 1, error.msg) from None
    comments = _comments(source)
    parameters = {}
    for statement in statements:
        first, last = statement.lineno, statement.end_lineno or statement.lineno
        try:
            assigned = _assignment(statement)
        except ValueError as error:
            raise _refusal(source, first, str(error)) from None
        for name, value in assigned.items():
            parameters[name] = Parameter(value, comments.get(first) or comments.get(last, ""))
    return parameters
