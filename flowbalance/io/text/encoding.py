"""From bytes to text."""

import codecs

from flowbalance.errors import ReadError
from flowbalance.io.records import Request
from flowbalance.phrases import advise

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_HEAD_BYTES = 1 << 16
_PROBE_BYTES = 1 << 10


def decode(data: bytes, request: Request) -> str:
    """Return a file's text, without its byte-order mark and with its line ends as they are."""
    stated = request.encoding or _marked_encoding(data)
    encoding = stated or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        if stated:
            read = data[: getattr(error, "start", 0)].decode(encoding, "replace")
            raise ReadError(
                f"the text is not {encoding}; " + advise("choose another {encoding}"),
                line=line_number(read, len(read)),
            ) from None
        encoding, text = _decode_legacy(data)
        request.warnings.append(
            f"the text is not UTF-8 and was read as {encoding}; if names look wrong, "
            + advise("set {encoding}")
        )
    if "\0" in text:
        raise ReadError(
            "this is neither text nor a binary format that can be read; if it is text, "
            + advise("set {encoding}")
            + " (such as 'utf-16-le')"
        )
    request.notes["encoding"] = encoding
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def head(data: bytes, encoding: str | None) -> str:
    """Return the start of any file as text, well enough to tell its format."""
    text = data[:_HEAD_BYTES].decode(encoding or _marked_encoding(data) or "utf-8", "replace")
    return with_plain_line_ends(text.removeprefix("\ufeff"))


def with_plain_line_ends(text: str) -> str:
    """Turn Windows and classic Mac line ends into line feeds."""
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def line_number(text: str, offset: int) -> int:
    """Return the line, counted from 1, that holds the character at `offset`."""
    return with_plain_line_ends(text[:offset]).count("\n") + 1


def _marked_encoding(data: bytes) -> str | None:
    marked = next((encoding for marks, encoding in _MARKS if data.startswith(marks)), None)
    return marked or _unmarked_utf16(data[:_PROBE_BYTES])


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 by the zero that every other byte of mostly Latin text is."""
    for encoding, high, low in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if 2 * high.count(0) > len(high) > 1 and 0 not in low:
            return encoding
    return None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    # Both map different bytes to different characters, so a wrong guess never merges two names.
    try:
        return "cp1252", data.decode("cp1252")
    except UnicodeDecodeError:
        return "latin-1", data.decode("latin-1")
