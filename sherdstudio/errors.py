"""The errors that are shown to the user as they are."""

from collections.abc import Iterator
from contextlib import contextmanager


class SherdStudioError(Exception):
    """A failure whose message is one plain line, fit for the user."""


class InputError(SherdStudioError):
    """A file or a value cannot be used. The message names it, and the cause."""


class UnitsError(InputError):
    """A scan or depth map has a size that no sherd has, so its units must be asked for."""

    QUESTION = "What are its units?"


class StorageError(SherdStudioError):
    """Something could not be written. What was stored before is whole."""


def check_ranges(settings: object, **ranges: tuple[float, float]) -> None:
    """Refuse an attribute that is set, and lies outside its range."""
    for name, (low, high) in ranges.items():
        if (value := getattr(settings, name)) is not None and not low <= value <= high:
            raise InputError(f"{name} is {value:g}; it must lie between {low:g} and {high:g}.")


@contextmanager
def naming(item: object) -> Iterator[None]:
    """Put the file's or the sherd's name before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{item}: {error}") from error
