"""Markdown tables, which is how benchmarks report."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def decibels(*values: float, decimals: int = 2) -> str:
    """Figures with a proper minus sign; NaN stands for a score that does not exist."""
    words = (f"{value:z.{decimals}f}" for value in values)
    return ", ".join(words).replace("-", "−").replace("nan", "none").replace("inf", "∞")
