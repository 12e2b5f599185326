"""Where the bundled data and the pages of the book live."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries them inside the package; a checkout keeps them beside it.
DATA = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "data"
BOOK = (_PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent) / "book"
