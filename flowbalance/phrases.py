"""Wording that messages share, and messages that know which options they advise."""

from collections.abc import Callable
from string import Formatter
from typing import NamedTuple, Self

UNSET = object()
"""The value of an option that a message names without saying what to set it to."""


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, as in ``1 link`` and ``2,000 links``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_keyword(name: str, value: object) -> str:
    """Write an option as a Python call has it."""
    return name if value is UNSET else f"{name}={'...' if value is ... else repr(value)}"


class _Phrase(NamedTuple):
    template: str
    values: dict[str, object]

    @property
    def options(self) -> dict[str, object]:
        named = [name for _, name, _, _ in Formatter().parse(self.template) if name]
        return dict.fromkeys(named, UNSET) | self.values

    def spelled(self, spell: Callable[[str, object], str]) -> str:
        return self.template.format_map({key: spell(key, v) for key, v in self.options.items()})


class Text(str):
    """A message in Python's terms, which can spell its options in another way too.

    Join its parts with ``+``. An f-string keeps only the Python spelling.

    Examples
    --------
    >>> text = "merged 2 links; " + advise("set {repeats} to count each", repeats="keep")
    >>> text, text.options
    ("merged 2 links; set repeats='keep' to count each", {'repeats': 'keep'})
    >>> text.spelled(lambda name, value: f"--{name} {value}")
    'merged 2 links; set --repeats keep to count each'
    """

    _parts: list[str | _Phrase]

    def __new__(cls, *parts: str | _Phrase) -> Self:
        flat = [p for part in parts for p in (part._parts if isinstance(part, Text) else [part])]
        text = super().__new__(cls, _joined(flat, as_keyword))
        text._parts = flat
        return text

    def __add__(self, other: str) -> "Text":
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)

    def __str__(self) -> str:
        return self  # So the options are still there in str(error).

    @property
    def options(self) -> dict[str, object]:
        """The options that are named, with their values."""
        phrases = [part for part in self._parts if isinstance(part, _Phrase)]
        return {name: value for phrase in phrases for name, value in phrase.options.items()}

    def spelled(self, spell: Callable[[str, object], str]) -> str:
        """Write the message with ``spell(name, value)`` for each option."""
        return _joined(self._parts, spell)

    def instead_of(self, name: str, advice: str) -> "Text":
        """Put other advice in place of each phrase that is about this option."""
        return Text(*(advice if name in Text(part).options else part for part in self._parts))


def advise(template: str, /, **values: object) -> Text:
    """Make a phrase in which each ``{name}`` is an option. No input may be part of `template`."""
    return Text(_Phrase(template, values))


def option(name: str, value: object = UNSET) -> Text:
    """Name one option, with its value if one is given."""
    return advise(f"{{{name}}}", **({} if value is UNSET else {name: value}))


def _joined(parts: list[str | _Phrase], spell: Callable[[str, object], str]) -> str:
    return "".join(part if isinstance(part, str) else part.spelled(spell) for part in parts)
