"""From a file's bytes to text, whichever editor saved it."""

import codecs
import re
import sys
from pathlib import Path

from platformd.files.errors import InputError, accessing, caution
from platformd_schemas.errors import quote

MB = 1_000_000

# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A file does not name its code page, but Windows picks one by country, as a time zone does.
_CODE_PAGES = {
    "cp1250": "Bratislava Budapest Ljubljana Prague Sarajevo Tirane Warsaw Zagreb Bucharest",
    "cp1251": "Almaty Kiev Kyiv Minsk Moscow Novosibirsk Skopje Sofia Yekaterinburg",
    "cp1253": "Athens",
    "cp1254": "Istanbul",
    "cp1255": "Jerusalem",
    "cp1257": "Riga Tallinn Vilnius",
    "cp932": "Tokyo",
    "cp936": "Shanghai Urumqi",
    "cp949": "Seoul",
    "cp950": "Hong_Kong Taipei",
}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff")) | {0xA0: " ", 0x202F: " "}
_LATIN_IN_UTF8 = re.compile(rb"[\xc2-\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file, or standard input for "-"."""
    if "\0" in str(path):
        raise InputError(path, None, "is no possible file name")
    with accessing(path):
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with path.open("rb") as file:
                data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(path, None, f"is over the limit of {limit // MB} MB")
    return data


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[:2].count(0) == 1:
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


def decode(data: bytes, path: Path, timezone: str | None = None) -> str:
    """The text, with every line ending in a line feed. `timezone` suggests a code page."""
    marked = marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise _undecodable(error, path, marked) from None
        text = _decode_code_page(data, path, timezone, _line_of(error, "utf-8"))
    if "\0" in text:
        raise InputError(path, None, "is not a text file")
    # Files that were joined keep a mark at each seam, and DOS ends a file with Ctrl-Z.
    return _line_feeds(text).replace("\ufeff", "").removesuffix("\x1a")


def code_page(timezone: str | None) -> str:
    city = (timezone or "").rpartition("/")[2]
    return next((page for page, cities in _CODE_PAGES.items() if city in cities.split()), "cp1252")


def trim(text: str) -> str:
    """Without stray spaces, or the invisible characters that come with text from a web page."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def _decode_code_page(data: bytes, path: Path, timezone: str | None, line: int) -> str:
    if b"\0" in data:
        raise InputError(path, None, "is not a text file")
    page = code_page(timezone)
    if page == "cp1252" and _LATIN_IN_UTF8.search(data):
        raise InputError(path, line, "mixes UTF-8 with another encoding; save it as UTF-8")
    try:
        text = _line_feeds(data.decode(page))
    except UnicodeDecodeError as error:
        raise _undecodable(error, path, page) from None
    word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text.split("\n", line)[line - 1][:10_000])
    sample = f", which gives {quote(word[0])}" if word else ""
    caution(path, line, f"not UTF-8, so read as {page}{sample}; if that is wrong, save as UTF-8")
    return text


def _undecodable(error: UnicodeDecodeError, path: Path, encoding: str) -> InputError:
    cause = f"cannot be read as {encoding.removesuffix('-sig')}; save it as UTF-8"
    return InputError(path, _line_of(error, encoding), cause)


def _line_of(error: UnicodeDecodeError, encoding: str) -> int:
    return _line_feeds(error.object[: error.start].decode(encoding, "replace")).count("\n") + 1


def _line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
