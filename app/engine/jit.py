"""How kernels are compiled, and where the compiled code is kept."""

import atexit
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features

Function = TypeVar("Function", bound=Callable[..., Any])
FOLDER_VARIABLE = "_CATBOND_KERNEL_FOLDER"  # how a child process is told its parent's, which may be temporary


def _cache_folder() -> Path:
    """A writable folder named after the engine's sources.

    Numba notices a change to a kernel's own file, but not to a callee in another one.
    """
    if inherited := os.environ.get(FOLDER_VARIABLE):
        return Path(inherited)
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("catbond"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="catbond-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _installation() -> str:
    """What else Numba keeps its cache by: the processor, and each source's path and time."""
    stamps = [(str(source), source.stat().st_mtime) for source in sorted(Path(__file__).parent.rglob("*.py"))]
    processor = numba.config.CPU_NAME, numba.config.CPU_FEATURES, llvm.get_host_cpu_name(), get_host_cpu_features()
    return hashlib.sha256(
        repr((sys.implementation.cache_tag, numba.__version__, processor, stamps)).encode()
    ).hexdigest()


CACHE_FOLDER = _cache_folder()
KERNELS: dict[str, Any] = {}  # Numba's dispatchers, by name
RECORD = CACHE_FOLDER / f"signatures-{_installation()[:16]}.pickle"
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached with its callees."""
    numba.config.CACHE_DIR = str(CACHE_FOLDER)
    dispatcher = numba.njit(cache=True, _nrt=True, **_OPTIONS)(function)
    KERNELS[f"{function.__module__}.{function.__name__}"] = dispatcher
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that kernels call."""
    return cast(Function, numba.njit(_nrt=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper for an innermost loop. It is inlined, and counts references only if its caller does."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def lean(function: Function) -> Function:
    """A helper that allocates nothing and returns no array, so it need count no references at all."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


def record_compiled() -> None:
    """Note the argument types that each kernel has been compiled for, so that another process can load it."""
    keep(RECORD, pickle.dumps({name: dispatcher.signatures for name, dispatcher in KERNELS.items()}))


def keep(file: Path, content: bytes) -> None:
    """No other process ever sees a part of it."""
    draft = file.with_name(f"{file.name}.{uuid.uuid4().hex}")
    draft.write_bytes(content)
    draft.replace(file)


def kept(name: str, make: Callable[[], bytes]) -> bytes:
    """What is made once for each version of the engine."""
    with suppress(OSError):
        return (CACHE_FOLDER / name).read_bytes()
    content = make()
    with suppress(OSError):
        keep(CACHE_FOLDER / name, content)
    return content


def has_compiled() -> bool:
    """Whether the cache has any kernel."""
    return any(CACHE_FOLDER.rglob("*.nbi"))


def is_recorded() -> bool:
    return RECORD.exists()


def load_recorded() -> Iterator[str]:
    """Load the kernels from the cache, one at each step. The record is trusted as Numba's own files beside it are."""
    for name, signatures in pickle.loads(RECORD.read_bytes()).items():
        for signature in signatures:
            KERNELS[name].compile(signature)
        yield name
