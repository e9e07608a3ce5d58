"""Which columns of a table hold the source, the target, the weight and the direction."""

from itertools import combinations
from typing import Any, NamedTuple, Self

from flowbalance.errors import ReadError
from flowbalance.graph.tables.cells import as_text, is_missing, is_number, mostly_amounts
from flowbalance.graph.tables.choices import Choices
from flowbalance.graph.tables.kinds import is_id_name, kind_of
from flowbalance.graph.tables.names import find_endpoints, find_name, opposite_names
from flowbalance.graph.tables.two_way import Direction, find_direction
from flowbalance.phrases import advise

SAMPLE_ROWS = 200
_SHARED = 0.3  # Of its names: what a column must have in common with another to be an end.

_AS_MATRIX = advise("set {format}", format="matrix")


class Heading(NamedTuple):
    """What the top of a table shows: any names, and the text of each column's first cells."""

    names: list[str] | None
    columns: list[list[str]]
    line: int | None = None

    @classmethod
    def of(cls, names: list[Any] | None, columns: Any) -> Self:
        """Take columns whose values have types of their own."""
        return cls(names and list(map(str, names)), [as_text(c[:SAMPLE_ROWS]) for c in columns])

    def holds_amounts(self, column: int) -> bool:
        return mostly_amounts(self.columns[column], at_least_half=True)

    def describe(self, column: int) -> str:
        return f"column {self.names[column]!r}" if self.names else f"column {column}"

    def named(self, name: str) -> int | None:
        """Return the position of the first column with this name in any case."""
        names = [other.casefold() for other in self.names or []]
        return names.index(name.casefold()) if name.casefold() in names else None

    def position(self, choice: str | int, keyword: str) -> int:
        """Return the column that the caller chose for an option, by name or by position."""
        names = self.names or []
        if isinstance(choice, str) and (found := find_name(list(dict.fromkeys(names)), choice)):
            return names.index(found)
        if str(choice).isdecimal() and int(choice) < len(self.columns):
            return int(choice)
        cause = f"there is no column {choice!r}" + advise(f" for {{{keyword}}}")
        raise ReadError(cause + f"; {self._offer()}", line=self.line if self.names else None)

    def unknown_ends(self, of_matrix: str = _AS_MATRIX) -> ReadError:
        return ReadError(
            "cannot tell which columns hold the ends of a link. To choose, "
            + advise("set {source} and {target}")
            + f"; {self._offer()}. If this is an adjacency matrix, "
            + of_matrix,
            line=self.line,
        )

    def _offer(self) -> str:
        if not self.names:
            return f"the columns have no names, and are numbered 0 to {len(self.columns) - 1}"
        return f"the columns are {', '.join(map(repr, self.names[:12]))}" + ", ..." * (
            len(self.names) > 12
        )


class Roles(NamedTuple):
    """Positions of columns, counted from 0."""

    source: int
    target: int
    weight: int | None
    direction: Direction | None


def chosen_ends(heading: Heading, choices: Choices) -> tuple[int, int] | None:
    """Return the columns that the caller named for the ends, if any."""
    if choices.source is None and choices.target is None:
        return None
    if choices.source is None or choices.target is None:
        raise ReadError(advise("give both {source} and {target}, or neither"))
    return heading.position(choices.source, "source"), heading.position(choices.target, "target")


def guess_ends(heading: Heading, choices: Choices) -> tuple[int, int] | None:
    """Find the ends among named columns: by their names, by their values, or as the only ones."""
    names, cells = heading.names or [], heading.columns
    if ends := find_endpoints(names):
        return ends
    weights = _chosen_weight(heading, choices), heading.named("weight")
    columns = [i for i, name in enumerate(names) if name and i not in weights]
    text = [i for i in columns if not mostly_amounts(cells[i]) and any(cells[i])]
    pairs = [pair for pair in opposite_names(names) if set(pair) <= set(columns)]
    sharing = _sharing_names(heading, columns)
    if len(pairs) > 1:  # Such as start_id and start_name: either would do, if they share names.
        pairs = [pair for pair in pairs if tuple(sorted(pair)) in sharing][:1]
    if pairs and (tuple(sorted(pairs[0])) in sharing or len(text) < 2 or set(text) & set(pairs[0])):
        ends = pairs[0]
    else:
        ends = _only_candidates(heading, columns, text, sharing)
    if ends:
        choices.warnings.append(
            f"took links to run from {heading.describe(ends[0])} to {heading.describe(ends[1])}; "
            + advise("set {source} and {target} to choose")
        )
    return ends


def _only_candidates(
    heading: Heading, columns: list[int], text: list[int], sharing: list[tuple[int, int]]
) -> tuple[int, int] | None:
    names = heading.names or []
    in_text = [pair for pair in sharing if set(pair) <= set(text)]
    if len(in_text) == 1:
        return in_text[0]
    without_ids = [i for i in columns if not is_id_name(names[i])]
    in_sharing = {i for pair in sharing for i in pair}
    if len(columns) > 2 and len(kept := sorted({*without_ids, *in_sharing})) >= 2:
        columns = kept
    if len(text := [i for i in text if i in columns]) == 2:
        return text[0], text[1]
    whole = [i for i in columns if not any(is_number(c) and "." in c for c in heading.columns[i])]
    if len(columns) == 2 or (len(columns) == 3 and not text):
        return (
            sharing[0]
            if len(sharing) == 1 and columns[0] not in sharing[0]
            else (columns[0], columns[1])
        )
    if len(numbers := [i for i in whole if i not in text]) == 2 and numbers == columns[:2]:
        return numbers[0], numbers[1]
    return sharing[0] if len(sharing) == 1 and len(text) < 2 else None


def _sharing_names(heading: Heading, columns: list[int]) -> list[tuple[int, int]]:
    """Return the pairs of columns that have many names in common, but not in the same rows."""
    cells, found = heading.columns, []
    sets = {
        i: {c for c in cells[i] if not is_missing(c) and not (is_number(c) and "." in c)}
        for i in columns[:40]
    }
    for i, j in combinations(sets, 2):
        common, least = len(sets[i] & sets[j]), min(len(sets[i]), len(sets[j]))
        is_copy = 2 * sum(map(str.__eq__, cells[i], cells[j])) > len(cells[i])
        if (
            common >= max(_SHARED * least, 2)
            and not is_copy
            and not sets[i] | sets[j] <= {"0", "1"}
        ):
            found.append((i, j))
    return found


def assign_roles(heading: Heading, ends: tuple[int, int], choices: Choices) -> Roles:
    """Choose the weight and any direction among the other columns, and note all choices."""
    weight = _chosen_weight(heading, choices)
    if len({*ends, weight}) < 3:
        raise ReadError(advise("{source}, {target} and {weight} must be different columns"))
    notes = choices.notes
    notes["source"], notes["target"], notes["weight"] = *map(heading.describe, ends), "none"
    others = [i for i in range(len(heading.columns)) if i not in ends]
    direction = find_direction(heading.names or [], heading.columns, others)
    if choices.weight == "auto":
        has_costs = direction is not None and direction.cost is not None
        weight = (
            direction.cost
            if direction and has_costs and heading.named("weight") is None
            else guess_weight(heading, others, choices)
        )
    if weight is not None:
        notes["weight"] = heading.describe(weight)
    return Roles(*ends, weight, direction)


def _chosen_weight(heading: Heading, choices: Choices) -> int | None:
    weight = choices.weight
    return None if weight is None or weight == "auto" else heading.position(weight, "weight")


def guess_weight(heading: Heading, others: list[int], choices: Choices) -> int | None:
    """Return the column among `others` that is named as the weights, or alone holds amounts."""
    names = heading.names
    for name in "weight", "value":
        if heading.named(name) in others:
            return heading.named(name)
    numeric = [i for i in others if (names or i == 2) and heading.holds_amounts(i)]
    kinds = {i: kind_of(names[i] if names else None, heading.columns[i]) for i in numeric}
    amounts = [i for i in numeric if kinds[i] is None]
    if len(amounts) == 1:
        return amounts[0]
    if names and amounts:
        listing = ", ".join(repr(names[i]) for i in amounts[:12])
        choices.notes["weight"] = "none; " + advise("set {weight} to choose") + f" among {listing}"
    elif numeric:
        choices.notes["weight"] = (
            f"none, since {heading.describe(numeric[-1])} holds {kinds[numeric[-1]]}"
        )
    return None
