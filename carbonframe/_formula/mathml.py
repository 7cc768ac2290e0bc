"""A formula as MathML Core, which browsers draw without scripts or fonts from the network."""

import re
from collections.abc import Mapping
from html import escape

from carbonframe._formula.nodes import Call, Expr
from carbonframe._formula.parser import FUNCTIONS
from carbonframe._formula.text import SIGNS, SYMBOLS, leaf_text, needs_brackets

_TEMPLATES = {
    "^": "<msup>{}{}</msup>",
    "/": "<mfrac>{}{}</mfrac>",
    "sqrt": "<msqrt>{}</msqrt>",
    "neg": "<mo>−</mo>{}",
    "not": "<mtext>not&#160;</mtext>{}",
    "and": "{}<mtext>&#160;and&#160;</mtext>{}",
    "or": "{}<mtext>&#160;or&#160;</mtext>{}",
    "has": "{}<mtext>&#160;is known</mtext>",
    "if": "<mo>{{</mo><mtable><mtr><mtd>{1}</mtd><mtd><mtext>if&#160;</mtext>{0}</mtd></mtr>"
    "<mtr><mtd>{2}</mtd><mtd><mtext>otherwise</mtext></mtd></mtr></mtable>",
}


def to_mathml(expr: Expr, names: Mapping[str, str] | None = None) -> str:
    """A whole `<math>` element. The text in `names` is escaped."""
    return f"<math>{_element(expr, {**SYMBOLS, **(names or {})})}</math>"


def _element(expr: Expr, names: Mapping[str, str]) -> str:
    if not isinstance(expr, Call):
        text = leaf_text(expr, names)
        if re.match(r"[-−]?\.?\d", text):
            return f"<mn>{escape(text.replace('-', '−'))}</mn>"
        return f"<mi>{escape(text)}</mi>"
    parts = []
    for i, argument in enumerate(expr.arguments):
        set_apart = expr.function == "/" or (expr.function, i) == ("^", 1)
        part = _element(argument, names)
        parts.append(_bracketed(part) if needs_brackets(expr, i, names) and not set_apart else part)
    if expr.function in _TEMPLATES:
        inner = _TEMPLATES[expr.function].format(*parts)
    elif expr.function in FUNCTIONS:
        inner = f"<mi>{expr.function}</mi>{_bracketed('<mo>,</mo>'.join(parts))}"
    else:
        inner = f"<mo>{escape(SIGNS.get(expr.function, expr.function))}</mo>".join(parts)
    return f"<mrow>{inner}</mrow>"


def _bracketed(inner: str) -> str:
    return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"
