"""The one place where a file becomes text: compression, encodings, line ends and stray characters."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from ceaco_cli.errors import InputError
from ceaco_cli.problem import limits

# Formats are told apart by this many characters, so that a file past a limit is refused before it is split.
HEAD_SIZE = 500_000
# Of the encodings that fit a file equally well, the earliest is taken.
_WESTERN = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_ASIAN_AND_CYRILLIC = ["cp932", "gb18030", "big5", "cp949", "cp1251"]
_OTHER_FORMATS = {
    rb"PK\x03\x04": "a zip archive, or a spreadsheet such as .ods; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office document, such as .xls; save the sheet as .xlsx or CSV",
    rb"%PDF|\{\\rtf": "a formatted document; save it as plain text",
    rb"BZh9|\xfd7zXZ": "compressed, and not by gzip; unpack it",
}
_STAND_INS = {
    "\r\n": "\n",
    "\r": "\n",
    **dict(zip("\u2212－．０１２３４５６７８９", "--.0123456789", strict=True)),
    **dict.fromkeys("\xa0\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
}
_HTML = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)", re.IGNORECASE)
_XML = re.compile(r"\s*<\?xml")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


def read_text(path: Path) -> str:
    return as_text(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    """The content, unpacked if it is gzipped."""
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MiB")
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            content = bytearray()
            while block := stream.read(2**20):
                content += block
                limits.check_unpacked_size(len(content))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut off ({error})") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    return bytes(content)


def as_text(content: bytes) -> str:
    for signature, description in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"this is {description}")
    text = with_plain_characters(_decode(content).rstrip("\0"))
    if "\0" in text:
        raise InputError("this is a binary file, not text")
    if not text.strip():
        raise InputError("the file is empty")
    if _HTML.match(text):
        raise InputError("this is an HTML page; download the raw file instead")
    if _XML.match(text):
        raise InputError(
            "this is XML, which is not read; use the .tsp edition of the instance, or a CSV file"
        )
    return _CODE_FENCE.sub("", text) if text.startswith("```") else text


def with_plain_characters(text: str) -> str:
    """The text with the usual digits, signs, spaces and line ends."""
    for found, meant in _STAND_INS.items():
        text = text.replace(found, meant)
    return text


def head_of(text: str) -> str:
    """The first lines, whole."""
    end = text.find("\n", HEAD_SIZE)
    return text if end < 0 else text[:end]


def _decode(content: bytes) -> str:
    if b"\0" not in content[:4]:  # UTF-16 would pass for UTF-8
        with suppress(UnicodeDecodeError):
            return content.decode()
    from charset_normalizer import from_bytes

    # A lone accented letter, as in Köln, would pass for half of a Chinese character.
    encodings = _WESTERN + (_ASIAN_AND_CYRILLIC if re.search(rb"[\x80-\xff]{2}", content) else [])
    matches = from_bytes(content, cp_isolation=encodings, threshold=1, preemptive_behaviour=False)
    if (best := matches.best()) is None:
        raise InputError("this is a binary file, or text in an unknown encoding; save it as UTF-8")
    return str(min(matches, key=lambda match: (best < match, encodings.index(match.encoding))))
