"""A parsed formula."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    """A measurement, a coefficient or another component."""

    name: str


@dataclass(frozen=True)
class Call:
    """An operator or function: + - * / ^ neg, exp ln log10 sqrt min max if, < <= > >= == !=, and or not has."""

    function: str
    arguments: tuple[Expr, ...]


Expr = Number | Name | Call


def names(expr: Expr) -> list[str]:
    """The names in a formula, in order of first use."""
    if isinstance(expr, Call):
        return list(dict.fromkeys(name for argument in expr.arguments for name in names(argument)))
    return [expr.name] if isinstance(expr, Name) else []


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    if isinstance(expr, Call):
        return Call(expr.function, tuple(substitute(argument, replacements) for argument in expr.arguments))
    return replacements.get(expr.name, expr) if isinstance(expr, Name) else expr
