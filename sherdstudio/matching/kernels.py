"""Compile "kernels": numba functions that release the GIL and are cached in the user's folder."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from sherdstudio.folders import cache_folder
from sherdstudio.matching.cache import code_version

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache that ignores a damaged file or a full disk, where numba's own would raise."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. Its arithmetic may be reordered, for speed."""
    return _compile(function, fastmath=True)


def exact_kernel(function: Function) -> Function:
    """A kernel whose arithmetic is done as written."""
    return _compile(function, fastmath=False)


def _compile(function: Function, *, fastmath: bool) -> Function:
    compiled = numba.njit(nogil=True, fastmath=fastmath, error_model="numpy")(function)
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / code_version() / "kernels")
    with suppress(RuntimeError):  # no folder at all can be written
        compiled._cache = _ForgivingCache(function)
    numba.config.CACHE_DIR = chosen
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A small helper of kernels, for their inner loops.

    It may not allocate: numba's reference counting is off in it, as that cost more than the work.
    """
    compiled = numba.njit(fastmath=True, error_model="numpy", forceinline=True, _nrt=False)(
        function
    )
    return cast(Function, compiled)
