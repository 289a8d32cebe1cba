"""XML without entities: nothing is expanded, and nothing is fetched."""

from contextlib import suppress
from typing import IO, Any
from xml.parsers import expat

from byway.errors import InputError
from byway.readers.files import UNDECODED, InputFile


class _PrologEnded(Exception):
    pass


def guarded_parser(file: InputFile) -> Any:
    """Return a parser that refuses a document as soon as it declares an entity."""

    def refuse(*_: object) -> None:
        raise InputError(
            f"{file.name} declares or uses XML entities of its own, which are never expanded; "
            f"remove its DOCTYPE and write the values out"
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    return parser


def refuse_entities(file: InputFile, stream: IO[bytes]) -> None:
    """Check the start of what may be XML, before another library parses it."""

    def stop(*_: object) -> None:
        raise _PrologEnded

    parser = guarded_parser(file)
    parser.StartElementHandler = stop
    with suppress(_PrologEnded, expat.ExpatError):
        parser.ParseFile(stream)


def xml_bytes(file: InputFile) -> bytes:
    """Return a document as UTF-8 without its declaration, whatever it was saved in."""
    text = file.text()
    declaration, end, rest = text[:1000].partition("?>")
    if end and declaration.lstrip().startswith("<?xml"):
        text = "\n" * declaration.count("\n") + rest + text[1000:]
    # U+FFFD stands in for what is not UTF-8, and is refused if it turns up in an id.
    return (text if text.isascii() else UNDECODED.sub("\ufffd", text)).encode()
