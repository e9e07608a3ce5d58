"""Walking through XML without building a tree, expanding an entity or opening another file."""

import re
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from xml.parsers import expat

from flowbalance.errors import LimitError, ReadError
from flowbalance.io.limits import MAX_LINE_LENGTH, MAX_NESTING, check_nesting
from flowbalance.io.records import Request
from flowbalance.io.text.encoding import decode, line_number

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_OWN_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;<]+;")
_ENDS_TOO_SOON = ("no element found", "unclosed token", "partial character", "unclosed CDATA")
_CHUNK = 1 << 20


class SaxHandler(ABC):
    """Calls `start` and `end` for each element, with its name less any namespace prefix."""

    root = ""

    def __init__(self) -> None:
        self.path: list[str] = []  # the elements around the current one
        self._pieces: list[str] = []
        self._starts: list[int] = []  # the first piece of text of each open element
        self._parser = expat.ParserCreate("utf-8")
        self._lines_above = 0

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag."""

    @abstractmethod
    def end(self, tag: str) -> None:
        """Handle a closing tag."""

    @property
    def line(self) -> int:
        """The line of the current tag."""
        return self._parser.CurrentLineNumber + self._lines_above

    @property
    def text(self) -> str:
        """The text within the element that ends."""
        return "".join(self._pieces[self._starts[-1] :])

    def walk(self, data: bytes, request: Request) -> None:
        """Go through a whole document."""
        text = _decode(data, request)
        document = text.lstrip()
        self._lines_above = line_number(text, len(text) - len(document)) - 1

        def check_doctype(name: str, system: object, public: object, subset: int) -> None:
            # Under a DOCTYPE, expat drops an unknown entity from an attribute without a word.
            if subset or _OWN_ENTITY.search(document):
                raise ReadError(
                    "the file defines or uses XML entities of its own, which are never expanded; "
                    "write them out and remove the DOCTYPE",
                    line=self.line,
                )

        parser = self._parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = check_doctype
        parser.StartElementHandler = self._open
        parser.EndElementHandler = self._close
        parser.CharacterDataHandler = self._pieces.append
        try:
            self._feed(document.encode(errors="surrogatepass"))
        except expat.ExpatError as error:
            cause = str(expat.ErrorString(error.code))
            state = "truncated" if cause.startswith(_ENDS_TOO_SOON) else "not valid XML"
            raise ReadError(
                f"the file is {state}: {cause}", line=error.lineno + self._lines_above
            ) from None

    def _feed(self, document: bytes) -> None:
        for start in range(0, len(document), _CHUNK):
            self._parser.Parse(document[start : start + _CHUNK], False)
            if start - self._parser.CurrentByteIndex > MAX_LINE_LENGTH:
                raise LimitError(
                    f"a tag in line {self.line} is longer than the limit of "
                    f"{MAX_LINE_LENGTH:,} characters"
                )
        self._parser.Parse(b"", True)

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if len(self.path) >= MAX_NESTING:
            check_nesting(len(self.path) + 1)
        if self.path:
            self.start(tag, attributes)
        elif tag != self.root:
            raise ReadError(f"the document is <{tag}>, not <{self.root}>", line=self.line)
        self.path.append(tag)
        self._starts.append(len(self._pieces))

    def _close(self, name: str) -> None:
        tag = self.path.pop()
        if self.path:
            self.end(tag)
        del self._pieces[self._starts.pop() :]


def _decode(data: bytes, request: Request) -> str:
    declared = _DECLARED_ENCODING.match(data)
    if request.encoding is None and declared and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, UnicodeError):  # An unknown name is passed over.
            "<".encode(declared[1].decode())
            request = replace(request, encoding=declared[1].decode())
    return decode(data, request)
