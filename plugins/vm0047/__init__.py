"""Verra VM0047 v1.1: afforestation, reforestation and revegetation, area-based and census-based."""

from pathlib import Path

from carbonframe import Methodology, hookimpl

from .methodology import VM0047


@hookimpl
def carbonframe_methodologies() -> list[Methodology]:
    return [VM0047()]


@hookimpl
def carbonframe_templates() -> list[Path]:
    return [Path(__file__).with_name("templates")]
