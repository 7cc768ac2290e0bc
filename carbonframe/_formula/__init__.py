"""The formula language: parsed once, then rendered as SQL, a spreadsheet formula or maths."""

from carbonframe._formula.html import to_html
from carbonframe._formula.nodes import Call, Expr, Name, Number, names, required_names, substitute
from carbonframe._formula.numeric import evaluate
from carbonframe._formula.parser import FormulaError, parse
from carbonframe._formula.sql import to_sql
from carbonframe._formula.text import to_maths, to_spreadsheet, to_text

__all__ = [
    "Call",
    "Expr",
    "FormulaError",
    "Name",
    "Number",
    "evaluate",
    "names",
    "parse",
    "required_names",
    "substitute",
    "to_html",
    "to_maths",
    "to_spreadsheet",
    "to_sql",
    "to_text",
]
