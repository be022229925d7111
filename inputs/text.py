"""Text files, in the encodings that editors and spreadsheets save."""

import codecs
import re
import unicodedata
from pathlib import Path

from talhao.inputs.errors import InputError

BACKSLASH_HINT = "write a path with / in place of \\, or in 'single quotes'"

_MEGABYTE = 1_000_000
_MOST_MEGABYTES = 500
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark is its first half
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x1f]")
_UNDECODED = re.compile("\udc80")
# What other code pages look like in Windows-1252, and Western text does not.
_ACCENT = r"[\xc0-\xd6\xd8-\xf6\xf8-\xff]"
_NOT_PUNCTUATION = r"[^\0-\xa0\xab\xb0\xb4\xba\xbb\u2013\u2014\u2018\u2019\u201c\u201d\u2026]"
_STRAY = r"[\xa4\xa6\xac\xaf\xb8\u0192\u02c6\u02dc\u201a\u2021\u2039]"
_NOT_WESTERN = re.compile(
    rf"""{_UNDECODED.pattern}
    | {_NOT_PUNCTUATION}{{3}}  # a word in another alphabet, or two characters of an Asian script
    | (?<![A-Za-z]) {_ACCENT}{{2}} (?![A-Za-z])  # a word of nothing but accents
    | {_STRAY} [^\s,;\d] | [a-z] [\xc6\u201a] | [A-Za-z] \u017d [a-z]  # Japanese, DOS, old Mac
    """,
    re.VERBOSE,
)
_OTHER_KINDS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old .xls or .doc file, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "rich text",
}


def read_text(path: Path, most_megabytes: int = _MOST_MEGABYTES) -> str:
    """Return a file's text with plain newlines, or refuse it by name."""
    return as_text(path, read_bytes(path, most_megabytes))


def read_bytes(path: Path, most_megabytes: int = _MOST_MEGABYTES) -> bytes:
    try:
        with path.open("rb") as file:
            if path.stat().st_size <= most_megabytes * _MEGABYTE:
                # A pipe or a device has no size, and may have no end.
                pieces = [file.read(_MEGABYTE)]
                while pieces[-1] and len(pieces) <= most_megabytes:
                    pieces.append(file.read(_MEGABYTE))
                if not pieces[-1]:
                    return b"".join(pieces)
    except OSError as error:
        if re.search(r"[\b\t\n\f\r]", str(path)):  # TOML's reading of "data\farm.geojson"
            raise InputError(f"{str(path)!r}: no such file; {BACKSLASH_HINT}") from None
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{path}: no such file") from None
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read: {reason}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file") from None
    raise InputError(
        f"{path}: too large. The most for a file of its kind is {most_megabytes} MB. "
        "See that it is the right file, or save only the part that you need"
    )


def as_text(path: Path, data: bytes) -> str:
    advice = "Save it as plain text (TOML or CSV)"
    for signature, kind in _OTHER_KINDS.items():
        if data.startswith(signature):
            raise InputError(f"{path}: not a text file, but {kind}. {advice}")
    _refuse_damaged_utf8(path, data)
    text, encoding = _decode(data)
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if found := _CONTROL_CHARACTERS.search(text):
        line = _line_at(text, found.start())
        raise InputError(f"{path}: not a text file, or one damaged on line {line}. {advice}")
    if found := (_NOT_WESTERN if encoding == "cp1252" else _UNDECODED).search(text):
        raise InputError(
            f"{path}, line {_line_at(text, found.start())}: characters that are damaged, or in an "
            "encoding other than UTF-8, UTF-16 and Windows-1252. Save it as UTF-8"
        )
    # Files joined end to end keep the mark that began each.
    text = text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return unicodedata.normalize("NFC", text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _refuse_damaged_utf8(path: Path, data: bytes) -> None:
    """One bad byte would otherwise make the whole file read as Windows-1252, with wrong accents."""
    text = data.decode("utf-8", errors="surrogateescape")
    bad = list(re.finditer("[\udc80-\udcff]", text))
    if bad and b"\0" not in data and len(re.findall(r"[^\x00-\x7f]", text)) > 2 * len(bad):
        line = _line_at(text, bad[0].start())
        raise InputError(f"{path}, line {line}: a damaged character. Retype it, and save as UTF-8")


def _decode(data: bytes) -> tuple[str, str]:
    """The text and its encoding. Bytes that fit none become lone surrogates."""
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding), encoding
        except UnicodeDecodeError:
            continue
    return data.decode(encoding, errors="replace").replace("\ufffd", "\udc80"), encoding


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    if data[1:4:2] == b"\0\0":
        return ["utf-16-le"]
    if data[0:4:2] == b"\0\0":
        return ["utf-16-be"]
    return ["utf-8", "cp1252"]
