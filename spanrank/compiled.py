"""Compilation of the per-candidate loops, with a disk cache wherever one can be written."""

import contextlib
import functools
import gc
import hashlib
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is passed as a value, so none needs the wrapper for that.
_OPTIONS: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True}

# numba compiles a kernel once more for each constant that another kernel passes it. These make a constant a variable.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL, so workers keep answering."""
    return _compiled(function, _nrt=True)


def loop(function: Function) -> Function:
    """A kernel whose arrays all come from its caller. It counts no references, so it compiles and runs faster.

    It can neither make nor return an array, and it divides by zero as NumPy does.
    """
    return _compiled(function, _nrt=False, error_model="numpy")


def _compiled(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, np.errstate(all="ignore")(function))  # like compiled code, it overflows without a warning
    return cast(Function, _Kernel(function, _OPTIONS | options))


class _Kernel:
    """Most kernels are only called by others. They then need no wrapper for Python, and no cache of their own."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._options = options

    def __call__(self, *arguments: Any) -> Any:
        if "for_python" in self.__dict__:
            return self.for_python(*arguments)
        return _first_call(self.for_python, arguments)

    @functools.cached_property
    def for_python(self) -> Any:
        dispatcher: Any = numba.njit(**self._options)(self._function)
        if root := _cache_root():
            _cache_in(root / _source_digest(self._function.__module__), dispatcher)
        return dispatcher

    @functools.cached_property
    def for_kernels(self) -> Any:
        options: dict[str, Any] = self._options | {"no_cpython_wrapper": True}
        return vars(self).get("for_python") or numba.njit(**options)(self._function)


def _first_call(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """Compiling makes millions of objects that live on, so the garbage collector waits."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        return dispatcher(*arguments)
    finally:
        if collecting:
            gc.enable()


# CPython keeps its frames in small chunks, and maps a new one for every call that crosses a chunk's end. numba's deep
# recursion can spend a fifth of its time on that. One large frame beneath it brings a chunk that is large enough.
_first_call.__code__ = _first_call.__code__.replace(co_stacksize=1 << 16)
typeof_impl.register(_Kernel, lambda kernel, _: numba.typeof(kernel.for_kernels))


def on_first_compile(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Within the block, call `notify` once if any kernel has to be compiled rather than loaded."""
    waiting = [notify]

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            while waiting:
                waiting.pop()()

        def on_end(self, _: Any) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


def _cache_in(folder: Path, dispatcher: Any) -> None:
    """Keep the compiled code in `folder`. A damaged or full cache costs a recompile and nothing else.

    numba has no setting for that, so this wraps its cache's methods. tests/test_compiled.py holds them to it.
    """
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = str(folder)  # numba reads it from its global settings, once
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher.enable_caching()
    settings.CACHE_DIR = users_folder
    with contextlib.suppress(AttributeError):
        files = dispatcher._cache._cache_file
        dump = files._dump
        load_data = files._load_data

        def sealed(entry: Any) -> bytes:
            content = dump(entry)  # a pickle, whose reader ignores what follows it
            return content + zlib.crc32(content).to_bytes(4)

        def checked(name: str) -> Any:
            content = Path(files._data_path(name)).read_bytes()
            return load_data(name) if content[-4:] == zlib.crc32(content[:-4]).to_bytes(4) else None

        files._dump = sealed
        files._load_data = _or_else(checked, None)
        files._load_index = _or_else(files._load_index, dict)
        dispatcher._cache.save_overload = _or_else(dispatcher._cache.save_overload, None)


def _or_else(action: Callable[..., Any], fallback: Callable[[], Any] | None) -> Callable[..., Any]:
    def attempt(*arguments: Any) -> Any:
        try:
            return action(*arguments)
        except Exception:  # unpickling damaged bytes can raise anything
            return fallback and fallback()

    return attempt


@functools.cache
def _source_digest(module: str) -> str:
    """Identify a module and all that it imports from its package: numba alone misses a change in another file."""
    seen = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen[name], imported = _source(name)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(seen.values()))).hexdigest()[:16]


@functools.cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and the names that its imports give to other modules of its package."""
    package, *inner = module.split(".")
    path = Path(sys.modules[package].__file__ or "").parent.joinpath(*inner)
    files = [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
    text = files[0].read_text("utf-8") if files else ""
    imported = re.findall(rf"^import ({package}[\w.]*)", text, re.MULTILINE)
    for parent, names in re.findall(rf"^from ({package}[\w.]*) import (\([^)]*\)|.*)", text, re.MULTILINE):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names) if name.islower())]
    return hashlib.sha256(text.encode()).digest(), imported


@functools.cache
def _cache_root() -> Path | None:
    for folder in (
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(__file__).parent / "__pycache__",
        os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),  # noqa: PTH111 - Path's raises
    ):
        if not folder or str(folder).startswith("~"):
            continue
        root = Path(folder) / "spanrank-kernels"
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None
