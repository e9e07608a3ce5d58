"""Pictures as the bytes of a file, made without a display or pyplot."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flowbalance.errors import GraphError
from flowbalance.plot.canvas import FIGURE, require_matplotlib

# The metadata drops the date, so that the same picture is the same file.
_METADATA: dict[str, dict[str, None] | None] = {
    ".png": None,
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
    ".jpg": None,
    ".jpeg": None,
}


def check_plot_output(path: str | os.PathLike[str]) -> None:
    """Raise unless Matplotlib is installed and the path's suffix names a picture format."""
    require_matplotlib()
    if Path(path).suffix.lower() not in _METADATA:
        raise GraphError(
            f"cannot tell the picture format of {os.fspath(path)!r}: "
            f"end its name in one of {', '.join(_METADATA)}"
        )


def render(draw: Callable[..., object], subject: Any, suffix: str) -> bytes:
    """Return the file that shows ``draw(subject, ax=ax)``, for a suffix such as ".png"."""
    check_plot_output(f"picture{suffix}")
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure, file, suffix = Figure(**FIGURE), io.BytesIO(), suffix.lower()
    draw(subject, ax=figure.add_subplot())
    with rc_context({"svg.hashsalt": "flowbalance"}):
        figure.savefig(file, format=suffix[1:], dpi=150, metadata=_METADATA[suffix])
    return file.getvalue()
