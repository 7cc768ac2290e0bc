"""Felled trees: equations fitted to them, and published models judged by them."""
