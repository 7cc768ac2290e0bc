"""Costly terms that several equations of a model share, set apart so that each is computed once."""

from collections import Counter
from collections.abc import Iterator, Mapping

from carbonframe._catalog.model import Equation
from carbonframe._formula import Call, Expr, Name, Number, names, substitute
from carbonframe._formula.nodes import is_condition

TERM = "term$"
"""A name in SQL, but none that a formula can hold."""


def with_shared_terms(equations: Mapping[str, Equation]) -> dict[str, tuple[Expr, Mapping[str, float]]]:
    """Each formula with its coefficients, after the terms (named TERM and a number) that it refers to."""
    parts = (_bound(part, e) for e in equations.values() for part in _costly_parts(e.expr))
    # A term that names a component would mean one thing before that is computed, and another after.
    counts = Counter(part for part in parts if equations.keys().isdisjoint(names(part)))
    terms: dict[Expr, str] = {}
    formulas: dict[str, tuple[Expr, Mapping[str, float]]] = {}

    def shortened(expr: Expr, equation: Equation, uses: int) -> Expr:
        if not isinstance(expr, Call):
            return expr
        value = _bound(expr, equation)
        if value in terms:
            return Name(terms[value])
        count = max(uses, counts[value])
        short = Call(expr.function, tuple(shortened(part, equation, count) for part in expr.arguments))
        if count == uses:
            return short
        terms[value] = f"{TERM}{len(terms)}"
        formulas[terms[value]] = (short, equation.coefficients)
        return Name(terms[value])

    for component, equation in equations.items():
        formulas[component] = (shortened(equation.expr, equation, 1), equation.coefficients)
    return formulas


def _bound(expr: Expr, equation: Equation) -> Expr:
    return substitute(expr, {name: Number(value) for name, value in equation.coefficients.items()})


def _costly_parts(expr: Expr) -> Iterator[Expr]:
    """A lone power is cheaper to repeat than to set apart."""
    if isinstance(expr, Call):
        for argument in expr.arguments:
            yield from _costly_parts(argument)
        if _powers(expr) > 1 and not is_condition(expr):
            yield expr


def _powers(expr: Expr) -> int:
    return isinstance(expr, Call) and (expr.function in ("^", "exp")) + sum(map(_powers, expr.arguments))
