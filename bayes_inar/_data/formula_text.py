"""Reading a formula, and refusing any that could do more than arithmetic on its variables.

formulaic evaluates terms as Python, and a saved fit holds its formulas. So each term is checked
against a list of what may stand in it, before anything is evaluated.
"""

import ast
import re
from functools import cache
from typing import Any

TRANSFORMS = ("C", "I", "bs", "cr", "cc", "poly", "center", "scale")
FUNCTIONS = (
    "log", "log1p", "log2", "log10", "exp", "sqrt", "sin", "cos", "abs", "minimum", "maximum",
)  # fmt: skip
_SYNTAX = (
    ast.Expression, ast.Load, ast.Constant, ast.Name, ast.BinOp, ast.UnaryOp, ast.Compare, ast.List,
    ast.Tuple, ast.Call, ast.keyword, ast.operator, ast.unaryop, ast.cmpop,
)  # fmt: skip
_QUOTED = re.compile("`([^`]*)`")
_LAG = re.compile("lag([1-9][0-9]*)")
_OF_NUMPY = re.compile(rf"\bnp\.(?=({'|'.join(FUNCTIONS)}|pi)\b)")
_LONGEST = 1000  # characters


def lag_of(variable: str) -> int:
    """Return 2 for "lag2", and 0 for a variable that is no lag."""
    return int(match[1]) if (match := _LAG.fullmatch(variable)) else 0


def _is_allowed(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in (*TRANSFORMS, *FUNCTIONS)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow | ast.LShift):
        return any(isinstance(part, ast.Name) for part in ast.walk(node))  # 9**9**9 has no end.
    return isinstance(node, _SYNTAX)


def _variables_in(expression: str) -> list[str]:
    plain = _OF_NUMPY.sub("", _QUOTED.sub("_quoted", expression))
    nodes = list(ast.walk(ast.parse(plain, mode="eval")))
    if not all(map(_is_allowed, nodes)):
        raise ValueError(
            f"A formula cannot hold {expression!r}. It may have arithmetic, comparisons and "
            f"{', '.join((*TRANSFORMS, *FUNCTIONS))}. Pass anything else as a covariate."
        )
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [
        *(name for name in names if name not in ("_quoted", "pi")),
        *_QUOTED.findall(expression),
    ]


@cache
def parsed(text: str) -> tuple[Any, tuple[str, ...]]:
    """Return a formula's terms and the variables that it names."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    if len(text) > _LONGEST:
        raise ValueError(f"A formula has a limit of {_LONGEST:,} characters.")
    try:
        formula, variables = Formula(text), list[str]()
        if not isinstance(formula, SimpleFormula):
            raise ValueError(f"A formula is a right-hand side, such as 'law + t'; got {text!r}.")
        for factor in (factor for term in formula for factor in term.factors):
            if factor.eval_method.value == "lookup":
                variables.append(factor.expr)
            elif factor.eval_method.value != "literal":
                variables += _variables_in(factor.expr)
    except (FormulaicError, SyntaxError) as error:
        cause = str(error).splitlines()[0]
        raise ValueError(f"The formula {text!r} cannot be read: {cause}") from None
    return formula, tuple(dict.fromkeys(variables))
