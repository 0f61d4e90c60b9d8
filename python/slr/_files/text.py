"""Text files, as editors and other systems save them."""

import json
from pathlib import Path

from slr._files import limits


def read_text(path: Path) -> str:
    limits.check_file_size(path.stat().st_size, limits.TEXT_BYTES)
    return as_text(path.read_bytes())


def as_text(raw: bytes) -> str:
    """The text of a file in UTF-8, -16 or -32 or a Western code page, with "\\n" line ends."""
    encoding = json.detect_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise ValueError(f"byte {error.start}: not valid {encoding.upper()} text") from error
        # Keywords and numbers are ASCII, so a wrong guess can only misspell a name.
        text = raw.decode("latin-1")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise ValueError("the file is empty")
    return text
