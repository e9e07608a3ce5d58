"""Labels for nodes that have both an id and a display name."""

from collections import Counter
from collections.abc import Sequence

from flowbalance.io.records import Request


def distinct_names(names: Sequence[str | None], ids: Sequence[str], request: Request) -> list[str]:
    """Label each node by its name, else by its id, and add the id to a name that is shared."""
    nameless = (None, "") if names.count("") > 1 else (None,)
    labels = [
        node if name in nameless else str(name) for name, node in zip(names, ids, strict=True)
    ]
    uses = Counter(labels)
    if len(uses) == len(labels):
        return labels
    shared = next(label for label, count in uses.items() if count > 1)
    request.warnings.append(f"some nodes share a name, such as {shared!r}, so their ids were added")
    taken = set(uses)
    for i, label in enumerate(labels):
        if uses[label] > 1:
            while labels[i] in taken:
                labels[i] += f" ({ids[i]})"
            taken.add(labels[i])
    return labels
