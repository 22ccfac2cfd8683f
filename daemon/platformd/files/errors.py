"""What is wrong with a file, and where."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

logger = logging.getLogger("platformd.files")


class InputError(Exception):
    """A file cannot be used. The message is one line: `path:line: cause`."""

    def __init__(self, path: Path | str, line: int | None, cause: str) -> None:
        super().__init__(_placed(path, line, cause))
        self.path, self.line, self.cause = path, line, cause


def caution(path: Path | str, line: int | None, doubt: str) -> None:
    """Warn of something that was read, but may not be what its author meant."""
    logger.warning("%s", _placed(path, line, doubt))


@contextmanager
def accessing(path: Path | str) -> Iterator[None]:
    """Turn the operating system's refusals into `InputError`."""
    try:
        yield
    except IsADirectoryError:
        raise InputError(path, None, "is a folder, not a file") from None
    except OSError as error:
        raise InputError(path, None, (error.strerror or str(error)).lower()) from None


def _placed(path: Path | str, line: int | None, text: str) -> str:
    place = "<stdin>" if str(path) == "-" else path
    message = f"{place}: {text}" if line is None else f"{place}:{line}: {text}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
