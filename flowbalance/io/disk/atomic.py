"""Replacing a file all at once, or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from flowbalance.errors import GraphError
from flowbalance.io.records import PathLike


def check_writable(path: PathLike) -> None:
    """Raise `GraphError` if `path` cannot be written, and leave the disk as it is.

    Examples
    --------
    >>> check_writable(".")
    Traceback (most recent call last):
    flowbalance.errors.GraphError: cannot write .: it is a folder
    """
    with _reporting(path):
        file = expanded(path)
        folder = Path(os.path.realpath(file)).parent
        if os.fspath(path) in ("-", ""):
            cause = "give the name of a file"
        elif file.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            cause = "it is a folder"
        elif file.exists() and not os.access(file, os.W_OK):
            cause = "permission denied"
        elif _is_stream(file):
            return
        elif not folder.is_dir():
            cause = f"there is no folder {folder}"
        elif not os.access(folder, os.W_OK | os.X_OK):
            cause = f"the folder {folder} is not writable"
        else:
            # Permissions do not show a name that is too long, a cycle of links, or a file system
            # that takes no files.
            with suppress(FileNotFoundError):
                file.stat()
            draft = _draft_in(folder)
            draft.touch(exist_ok=False)
            draft.unlink()
            return
    raise GraphError(f"cannot write {path}: {cause}")


@contextmanager
def atomic_output(path: PathLike) -> Iterator[BinaryIO]:
    """Give a binary file that takes the place of `path` once the block ends without an error.

    A symbolic link is followed, and an existing file's permissions are kept. A pipe or device
    cannot be replaced, so it is written directly.

    Raises
    ------
    GraphError
        If the file cannot be written.
    """
    check_writable(path)
    with _reporting(path):
        file = expanded(path)
        if _is_stream(file):
            with file.open("wb") as stream:
                yield stream
            return
        file = Path(os.path.realpath(file))
        draft = _draft_in(file.parent)
        try:
            with draft.open("xb") as stream:
                if file.exists():
                    _copy_access(file, draft)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def expanded(path: PathLike) -> Path:
    """Expand ``~``, but not in a name such as ``~old.csv``, where no user has that name."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        return Path(path)


def _draft_in(folder: Path) -> Path:
    return folder / f".flowbalance-{os.urandom(8).hex()}.tmp"


def _copy_access(file: Path, draft: Path) -> None:
    """Copy the permissions, and the group and owner as far as this user may."""
    if hasattr(os, "chown"):
        old = file.stat()
        with suppress(OSError):
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    shutil.copymode(file, draft)


def _is_stream(file: Path) -> bool:
    return file.exists() and not file.is_file()


@contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GraphError(f"cannot write {path}: {error.strerror or error}") from error
