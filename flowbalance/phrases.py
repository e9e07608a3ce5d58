"""Wording that reports and pictures share."""


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in ``1 link`` and ``2,000 links``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
