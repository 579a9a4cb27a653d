"""Compiling kernels once per machine, and never running stale code.

Numba's cache notices a change only in a function's own file. Here each kernel file is cached in a
folder named after its content and that of every module of ours that it imports, directly or not.
"""

import gc
import hashlib
import logging
import os
import re
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba.core import event
from numba.core.caching import UserProvidedCacheLocator
from platformdirs import user_cache_dir

from rcpsp.jit.linking import (
    InnerCompiler,
    InnerDispatcher,
    KernelCompiler,
    SeldomCompiler,
    SeparateCompiler,
)
from rcpsp.jit.setup_time import setting_up

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(
    r"^ *(?:import (rcpsp[\w.]*)|from (rcpsp[\w.]*) import (\([^)]*\)|.*))", re.MULTILINE
)
_log = logging.getLogger("rcpsp")
_ready: dict[Any, Callable[..., Any]] = {}
_config: Any = numba.config
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": False}  # or it is the caller's
INNER_OPTIONS = _INNER | {"pipeline_class": InnerCompiler}


@cache
def _cache_root() -> Path | None:
    """The first writable cache folder. Without one, kernels are compiled in every process."""
    for parent in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir())):
        root = Path(parent, "rcpsp").absolute()
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def _source(module: str) -> str | None:
    base = _PACKAGE.parent.joinpath(*module.split("."))
    files = (file for file in (base.with_suffix(".py"), base / "__init__.py") if file.is_file())
    return next((file.read_text(encoding="utf-8") for file in files), None)


def _imported(source: str) -> Iterator[str]:
    """The names of the modules that `source` may import from this package."""
    for plain, module, names in _IMPORT.findall(source):
        yield plain or module
        yield from (f"{module}.{name}" for name in re.findall(r"\w+", names) if name.islower())


@cache
def fingerprint(module: str) -> str:
    """A hash of all source text that can reach the compiled code of `module`."""
    sources, waiting = {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and (source := _source(name)) is not None:
            sources[name] = source
            waiting += _imported(source)
    content = repr([sorted(sources.items()), _config.BOUNDSCHECK])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _cache_folder(function: Callable[..., Any]) -> Path | None:
    root, module = _cache_root(), function.__module__
    return root and root / f"{module.removeprefix('rcpsp.')}-{fingerprint(module)}"


class _Locator(UserProvidedCacheLocator):
    """Numba's way to a cache folder, made the same wherever the package is installed."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls: cached on disk, and run without the interpreter lock.

    Like every kernel it may not allocate. That spares it reference counting on each array.
    """
    return _cached(function, _OPTIONS | {"pipeline_class": KernelCompiler})


def allocating(function: Callable[..., Any]) -> Any:
    """A cached function that may make arrays, as a user's operator may."""
    return _cached(function, {"no_cfunc_wrapper": True})


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    folder = _cache_folder(function)
    if folder is None:
        return numba.njit(nogil=True, **options)(function)
    usual = _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES
    _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}._Locator"
    try:
        return numba.njit(cache=True, nogil=True, **options)(function)
    finally:
        _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = usual


def inner(function: Callable[..., Any]) -> Any:
    """A function that only kernels call. Neither Python nor plain Numba code can."""
    return _inner(function, InnerCompiler)


def inlined(function: Callable[..., Any]) -> Any:
    """An `inner` function that is small or hot enough to be merged into its callers."""
    return _inner(function, InnerCompiler, forceinline=True)


def separate(function: Callable[..., Any]) -> Any:
    """An `inner` function with a hot loop, which is never merged, so that it has the registers."""
    return _inner(function, SeparateCompiler)


def seldom(function: Callable[..., Any]) -> Any:
    """An `inner` function that takes little of a run's time. It is optimised less, and sooner."""
    return _inner(function, SeldomCompiler)


def _inner(function: Callable[..., Any], pipeline: type, **options: bool) -> Any:
    options = _INNER | options | {"nopython": True}
    return InnerDispatcher(function, targetoptions=options, pipeline_class=pipeline)


class _NotCached(Exception):
    """Numba was about to compile."""


class _OnCompile(event.Listener):
    """Calls `action` whenever Numba begins to compile in the thread that made this."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action, self._thread = action, threading.current_thread()

    def on_start(self, _: event.Event) -> None:
        if threading.current_thread() is self._thread:
            self._action()

    def on_end(self, _: event.Event) -> None:
        pass


class _OffTheClock(event.Listener):
    """Stops a thread's search clock while Numba compiles there, be it a user's function."""

    def __init__(self) -> None:
        self._stops: dict[int, list[ExitStack]] = defaultdict(list)

    def on_start(self, _: event.Event) -> None:
        self._stops[threading.get_ident()].append(stop := ExitStack())
        stop.enter_context(setting_up())

    def on_end(self, _: event.Event) -> None:
        if stops := self._stops[threading.get_ident()]:
            stops.pop().close()


event.register("numba:compiler_lock", _OffTheClock())


def _refuse() -> None:
    raise _NotCached


@cache
def _announce() -> None:
    _log.info("Compiling the search for this CPU. That happens once and is then cached.")


@setting_up()
def load_or_compile(function: Any, types: Any) -> None:
    """Load the kernel. If it is not cached, one process compiles it and the others wait."""
    with suppress(_NotCached), event.install_listener("numba:compile", _OnCompile(_refuse)):
        function.compile(types)
        return
    with ExitStack() as stack:
        if folder := _cache_folder(function.py_func):
            with suppress(OSError):  # without locks, each process compiles for itself
                stack.enter_context(FileLock(folder / "compile.lock", is_singleton=True))
        stack.enter_context(event.install_listener("numba:compile", _OnCompile(_announce)))
        if gc.isenabled():  # Numba makes millions of objects, and collecting them is in vain
            gc.disable()
            stack.callback(gc.enable)
        function.compile(types)


def _shape_of(value: Any) -> Any:
    """What decides a value's Numba type. `numba.typeof` takes longer than a short run."""
    if isinstance(value, tuple):
        return (type(value), *map(_shape_of, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous, value.flags.writeable
    return type(value)


def ensure_compiled(function: Any, *arguments: Any) -> Callable[..., Any]:
    """Have the `kernel` ready for arguments of these types, without running it.

    Returns its code for exactly these types. Calling that spares Numba's look at every argument,
    which for the search's tuples takes as long as ten schedules.
    """
    key = (function, _shape_of(arguments))
    if key not in _ready:
        with setting_up():
            load_or_compile(function, types := tuple(map(numba.typeof, arguments)))
        _ready[key] = function.get_overload(types)
    return _ready[key]
