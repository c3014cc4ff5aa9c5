"""Turn text in any common encoding into UTF-8 with plain line ends."""

import codecs
import re
from collections import Counter, deque
from dataclasses import dataclass

from repmatch.errors import ReadError
from repmatch.tables.source import shortened

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Windows-1252 (Western European)",
    "cp1250": "Windows-1250 (Central European)",
    "cp1254": "Windows-1254 (Turkish)",
    "cp1257": "Windows-1257 (Baltic)",
    "mac-roman": "Mac Roman",
    "cp850": "DOS 850 (Western European)",
    "iso8859-2": "ISO 8859-2 (Central European)",
    "cp1251": "Windows-1251 (Cyrillic)",
    "koi8-r": "KOI8-R (Cyrillic)",
    "cp1253": "Windows-1253 (Greek)",
    "cp1255": "Windows-1255 (Hebrew)",
    "cp1256": "Windows-1256 (Arabic)",
    "cp874": "Windows-874 (Thai)",
    "cp932": "Shift JIS (Japanese)",
    "gb18030": "GB 18030 (Simplified Chinese)",
    "cp950": "Big5 (Traditional Chinese)",
    "cp949": "Windows-949 (Korean)",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Read in the right Latin code page, a file's accented letters belong to one language.
_WESTERN = ("áéíóúüñ", "àâçéèêëîïôùûœ", "äöüßé", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúþæö")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğıiöşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
    "iso8859-2": _CENTRAL,
}
_SIGNS = re.compile(r"[’–\xa0°ºª]|(?<![a-z])[—€£¥µ±§©«“„‘¿¡×½]|[€®»”²³…](?![a-z])")
_REMEDY = "Choose the encoding on the Data page, or with encoding under [reading] in the settings."
_SAMPLE = 2**16


@dataclass(frozen=True)
class Decoded:
    utf8: bytes
    encoding: str
    note: str


def decode(content: bytes, chosen: str | None) -> Decoded:
    encoding = chosen or _declared(content)
    if encoding is None:
        _require_text(content)
        utf8, encoding, note = _undeclared(content)
    else:
        utf8 = _transcode(content, encoding)
        _require_text(utf8)
        note = f"The text is encoded as {ENCODINGS.get(encoding, encoding)}."
    # Fixed-width exports pad with NUL, and DOS programs end a file with Ctrl-Z.
    utf8 = utf8[_after_marks(utf8) :].replace(b"\0", b"").removesuffix(b"\x1a")
    if b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n")
    if b"\r" in utf8:
        # Line ends that were converted twice, and those of old Macs.
        utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return Decoded(utf8, encoding, note)


def _after_marks(utf8: bytes) -> int:
    position = 0
    while utf8.startswith(codecs.BOM_UTF8, position):
        position += len(codecs.BOM_UTF8)
    return position


def _declared(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(min(len(content), _SAMPLE) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_text(content: bytes) -> None:
    start = content[:_SAMPLE]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    if controls > 2 + len(start) / 100 or start.count(0) > len(start) * 0.9:
        raise ReadError(
            "The file is neither text nor a known data format. Export the data as CSV or Excel."
        )


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except LookupError as error:
        raise ReadError(f"“{encoding}” is not a known text encoding. {_REMEDY}") from error
    except UnicodeError as error:
        position = getattr(error, "start", 0)
        if position >= len(content) - 3:
            raise ReadError(
                "The file is cut off (truncated) in the middle of a letter. Save it again."
            ) from error
        line = content.count(b"\n", 0, position) + 1
        name = ENCODINGS.get(encoding, encoding)
        raise ReadError(f"Line {line:,} is not valid {name} text. {_REMEDY}") from error


def _undeclared(content: bytes) -> tuple[bytes, str, str]:
    if content.isascii() or _decodes(content, "utf-8"):
        return content, "utf-8", "The text is encoded as UTF-8."
    words = _foreign_words(content)
    sample = b" ".join(words)
    in_utf8 = len(_high_bytes(sample.decode("utf-8", "ignore").encode())) / len(_high_bytes(sample))
    if content.startswith(codecs.BOM_UTF8) or in_utf8 > 0.65:
        text = re.sub("[\udc80-\udcff]", _stray_byte, content.decode("utf-8", "surrogateescape"))
        note = "The text is UTF-8, apart from some letters that were read as Windows-1252."
        return text.encode(), "utf-8", note
    # Only old Mac programs end lines with a bare carriage return.
    encoding = _code_page(sample, "cp1252" if b"\n" in content else "mac-roman")
    example = shortened(max(words[:20], key=len).decode(encoding, "replace"), 40)
    note = (
        f"The file does not name its encoding. It was read as {ENCODINGS[encoding]}, which "
        f"gives “{example}”. If that looks wrong, choose another encoding."
    )
    return _transcode(content, encoding), encoding, note


def _decodes(content: bytes, encoding: str) -> bool:
    # In pieces, since Python's text can take four times the memory of its bytes.
    pieces = (content[start : start + _SAMPLE] for start in range(0, len(content), _SAMPLE))
    try:
        deque(codecs.iterdecode(pieces, encoding), maxlen=0)
    except UnicodeError:
        return False
    return True


def _stray_byte(match: re.Match[str]) -> str:
    byte = bytes([ord(match[0]) - 0xDC00])
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")


def _foreign_words(content: bytes) -> list[bytes]:
    """The first few distinct cells that are not plain ASCII."""
    words: dict[bytes, None] = {}
    for start in range(0, len(content), _SAMPLE):
        if not content[start : start + _SAMPLE].isascii():
            cells = re.split(rb'[,;\t"\r\n]', content[max(start - 500, 0) : start + _SAMPLE + 500])
            words.update(dict.fromkeys(cell for cell in cells if not cell.isascii()))
        if len(words) > 500 or (words and start > 200 * _SAMPLE):
            break
    return list(words)


def _high_bytes(content: bytes) -> bytes:
    return content.translate(None, bytes(range(128)))


def _code_page(sample: bytes, likeliest: str) -> str:
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    latin = in_runs < 0.3 * len(_high_bytes(sample))
    fit = {page: _alphabet_fit(sample, page) for page in _ALPHABETS}
    best = max(fit, key=fit.__getitem__)
    if latin and fit[best] >= 0.5:
        # One file's names can come from several languages, so a near miss is good enough.
        return likeliest if fit[likeliest] >= fit[best] - 0.1 else best

    from charset_normalizer import from_bytes

    others = [page for page in ENCODINGS if page not in _ALPHABETS and page[:3] != "utf"]
    guess = from_bytes(sample, cp_isolation=others, preemptive_behaviour=False).best()
    return codecs.lookup(guess.encoding).name if guess else best


def _alphabet_fit(sample: bytes, page: str) -> float:
    """The share of the non-ASCII characters that one language of this code page accounts for."""
    if not _decodes(sample, page):
        return 0.0
    text = sample.decode(page)
    total = sum(not char.isascii() for char in text)
    misplaced_capitals = sum(char.isupper() for char in re.findall(r"(?<=[a-z])[^\0-\x7f]", text))
    letters = Counter(char.lower()[0] for char in text if not char.isascii())
    best = max(sum(letters[letter] for letter in alphabet) for alphabet in _ALPHABETS[page])
    return (best + len(_SIGNS.findall(text)) - misplaced_capitals) / total
