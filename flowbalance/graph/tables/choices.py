"""What the caller chose for a table, and what there is to tell the caller."""

from dataclasses import dataclass, field


@dataclass
class Choices:
    """Each column is a name or a position. `weight` may also be "auto", or None for no weights."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = "auto"
    # The table's separator, and then its decimal mark if its cells show one.
    marks: str = ","
    notes: dict[str, str] = field(default_factory=dict)
    # Held back until the read succeeds, so that a refusal comes alone.
    warnings: list[str] = field(default_factory=list)
