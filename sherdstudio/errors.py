"""The errors that are shown to the user as they are."""

from collections.abc import Iterator
from contextlib import contextmanager


class SherdStudioError(Exception):
    """A failure whose message is one plain line, fit for the user."""


class InputError(SherdStudioError):
    """A file or a value cannot be used. The message names it, and the cause."""


class UnitsError(InputError):
    """A scan or depth map has a size that no sherd has, so its units must be asked for."""


class StorageError(SherdStudioError):
    """Something could not be written. What was stored before is whole."""


@contextmanager
def naming(item: object) -> Iterator[None]:
    """Put the file's or the sherd's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{item}: {error}") from error
