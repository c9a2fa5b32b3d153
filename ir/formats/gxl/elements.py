"""Streams the elements of a GXL file, in whatever encoding it was saved.

Expat parses and ElementTree builds, both in C, and each node or edge is dropped once it has been
handed on. Nothing but the file itself is ever read: no DTD, no external entity.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator, Mapping
from typing import BinaryIO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

_CHUNK = 1 << 16
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([A-Za-z][\w.-]*)")
#: How a file begins in each encoding that its first bytes give away (XML 1.0, appendix F).
_BEGINNINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)


class GxlError(Exception):
    """A file cannot be read or a graph cannot be written. The text is a whole diagnostic."""


class Source:
    """`progress` is told how many bytes have been read, and `warn` of any guess that was made."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        progress: Callable[[int], None],
        warn: Callable[[str], None],
    ) -> None:
        self.name = name
        self._file = file
        self._origin = file.tell() if file.seekable() else None
        self._progress = progress
        self._warn = warn
        #: The lines before the XML declaration, which Expat is spared.
        self._blank_lines = 0

    def error(self, message: str, place: tuple[int, int] | None = None) -> GxlError:
        where = "" if place is None else f":{place[0] + self._blank_lines}:{place[1] + 1}"
        return GxlError(f"{self.name}{where}: error: {message}")

    def _encoding(self, head: bytes) -> str:
        """The bytes count for more than the declaration, which editors leave as it was."""
        for beginning, encoding in _BEGINNINGS:
            if head.startswith(beginning):
                return encoding
        declared = match[1].decode() if (match := _DECLARED.match(head)) else "utf-8"
        try:
            is_like_ascii = b"<?xml".decode(declared, "replace") == "<?xml"
        except (LookupError, ValueError):
            raise self.error(f"the encoding {declared!r} is not known", (1, 0)) from None
        return codecs.lookup(declared).name if is_like_ascii else "utf-8"

    def _texts(self) -> Iterator[str]:
        chunk = self._file.read(_CHUNK)
        encoding, done, is_ascii = self._encoding(chunk), 0, True
        decoder = codecs.getincrementaldecoder(encoding)()
        while chunk:
            try:
                text = decoder.decode(chunk)
            except UnicodeDecodeError as problem:
                offset = done + problem.start
                is_ascii &= problem.object[: problem.start].isascii()
                if encoding != "utf-8" or not is_ascii:
                    raise self.error(f"byte {offset} is not valid {encoding}") from None
                self._warn(f"{self.name}: warning: byte {offset} is not UTF-8; read as Latin-1")
                text, decoder = problem.object.decode("latin-1"), _latin_1()
            if not done:
                body = text.lstrip()
                self._blank_lines, text = text.count("\n", 0, len(text) - len(body)), body
            is_ascii &= text.isascii()
            done += len(chunk)
            self._progress(done)
            yield text
            chunk = self._file.read(_CHUNK)

    def _parser(self) -> expat.XMLParserType:
        parser = expat.ParserCreate()
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.buffer_text = True

        def refuse(name: str, *details: object) -> None:
            place = (parser.CurrentLineNumber, parser.CurrentColumnNumber)
            raise self.error(f"the entity {name!r} is refused: entities are never expanded", place)

        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
        return parser

    def batches(self) -> Iterator[tuple[Element, list[Element]]]:
        """Each graph element with some of its children, until all of them have been given."""
        parser, builder = self._parser(), TreeBuilder()
        document = builder.start("document", {})
        parser.StartElementHandler = builder.start
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        for text in self._texts():
            try:
                parser.Parse(text, False)
            except expat.ExpatError as problem:
                cause = expat.ErrorString(problem.code)
                message = f"malformed XML{_whereabouts(document)}: {cause}"
                raise self.error(message, (problem.lineno, problem.offset)) from None
            yield from self._finished(document, keep=1)
        try:
            parser.Parse("", True)
        except expat.ExpatError as problem:
            message = f"the file is cut short{_whereabouts(document)}"
            message = message if len(document) else "the file holds no GXL"
            raise self.error(message, (problem.lineno, problem.offset)) from None
        yield from self._finished(document, keep=0)

    def _finished(self, document: Element, keep: int) -> Iterator[tuple[Element, list[Element]]]:
        """Only the last child of the last graph may still be open: `keep` holds it back."""
        for root in document:
            if root.tag != "gxl":
                raise self.error(f"this is no GXL file: it begins with <{root.tag}>, not <gxl>")
            for graph in root:
                if graph.tag != "graph":
                    raise self.error(f"<gxl> holds a <{graph.tag}>, where a <graph> is needed")
                count = max(0, len(graph) - (keep if graph is root[-1] else 0))
                yield graph, graph[:count]
                del graph[:count]
            del root[:-1]

    def place_of(self, identity: Mapping[str, str]) -> tuple[int, int] | None:
        """Line and column of the last element with these XML attributes, by a second reading."""
        if self._origin is None or not identity:
            return None
        parser, places = self._parser(), []
        wanted = identity.items()

        def note(tag: str, attributes: dict[str, str]) -> None:
            if wanted <= attributes.items():
                places.append((parser.CurrentLineNumber, parser.CurrentColumnNumber))

        parser.StartElementHandler = note
        self._warn = lambda message: None
        try:
            self._file.seek(self._origin)
            for text in self._texts():
                parser.Parse(text, False)
        except (expat.ExpatError, GxlError, OSError):
            pass  # A later fault in the file does not matter to the one that is being reported.
        return places[-1] if places else None


def _latin_1() -> codecs.IncrementalDecoder:
    return codecs.getincrementaldecoder("latin-1")()


def _whereabouts(document: Element) -> str:
    """The last graph, node or edge that was begun."""
    element, words = document, ""
    while len(element):
        element = element[-1]
        if element.tag in ("graph", "node", "edge"):
            words = f" in or after {describe(element.tag, element.attrib)}"
    return words


def describe(tag: str, identity: Mapping[str, str]) -> str:
    if "id" in identity:
        return f"{tag} {plain(identity['id'])}"
    if "from" in identity and "to" in identity:
        return f"the {tag} from {plain(identity['from'])} to {plain(identity['to'])}"
    return f"an {tag}" if tag == "edge" else f"a {tag}"


def plain(id: str) -> str:
    """An id as a message shows it: short, and with nothing that a terminal would act on."""
    return id if id and id.isprintable() and len(id) <= 80 else ascii(id[:80])


def type_name(element: Element) -> str | None:
    """The class that a `<type>` refers to, whatever prefix the file has for XLink."""
    for key, reference in element.items():
        if key.endswith(":href") or key == "href":
            return reference.rpartition("#")[2].strip()
    return None
