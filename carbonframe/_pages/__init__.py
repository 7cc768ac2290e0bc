"""What every HTML page shares: the template environment, number formats and SVG charts."""

from carbonframe._pages.axis import Axis
from carbonframe._pages.chart import Chart
from carbonframe._pages.environment import render_page

__all__ = ["Axis", "Chart", "render_page"]
