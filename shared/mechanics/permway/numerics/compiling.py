"""How a loop is compiled: by numba, once, into a cache that later processes load."""

import hashlib
import io
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import IndexDataCacheFile
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

_CHECKSUM = hashlib.sha256().digest_size

# Operations may be fused, but infinities and NaN stay what they are, so a run that blows up shows it.
# The loops allocate nothing, and without numba's runtime no array that they pass on is reference-counted.
_OPTIONS: Any = {
    "fastmath": {"contract", "arcp"},
    "error_model": "numpy",
    "nogil": True,
    "_nrt": False,
}


class _Unaliased(Compiler):  # type: ignore[misc]
    """Promises that no array overlaps another. Checking that in each step takes as long as the arithmetic."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def part(function: Function) -> Function:
    """A part of a loop, for other compiled functions to call. No array that it writes may be passed twice."""
    inner = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    compiled: Function = numba.njit(function, pipeline_class=_Unaliased, **inner, **_OPTIONS)
    return compiled


class _CheckedCache(IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in its own checksum. numba would run whatever a damaged one holds; here it counts as missing."""

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        # That of another version may name a type that has gone.
        with suppress(AttributeError, ImportError):
            return super()._load_index() if _is_whole(self._index_path) else {}
        return {}

    def _load_data(self, name: str) -> Any:
        if not _is_whole(self._data_path(name)):
            raise FileNotFoundError(name)
        return super()._load_data(name)


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_CHECKSUM]).digest() == content[-_CHECKSUM:]


def entry(function: Function) -> Function:
    """A function that Python calls. It is cached beside the package, in the user's cache or in the temporary folder."""
    compiled: Any
    try:
        compiled = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:
        numba.config.CACHE_DIR = _private_folder()
        compiled = numba.njit(function, cache=bool(numba.config.CACHE_DIR), **_OPTIONS)
    if files := getattr(compiled._cache, "_cache_file", None):
        files.__class__ = _CheckedCache
    checked: Function = compiled
    return checked


def _private_folder() -> str:
    """The cache holds code, so it must be a folder that nobody else can write to."""
    folder = Path(tempfile.gettempdir()) / f"permway-{os.getuid()}-cache"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return ""
    private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
    return str(folder) if private else ""
