"""Where Shearfold keeps files of its own."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A writable folder for what can be made again. ``SHEARFOLD_CACHE`` moves it."""
    root = os.environ.get("SHEARFOLD_CACHE") or platformdirs.user_cache_dir("shearfold", False)
    folder = Path(root) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    return Path(_private_temporary_folder().name)


def trim(folder: Path, pattern: str, budget: int) -> None:
    """Remove the oldest of these cached files, until the rest take at most ``budget`` bytes."""
    used = 0
    with suppress(OSError):  # Another process may be tidying too
        for path in sorted(folder.glob(pattern), key=lambda each: -each.stat().st_mtime):
            used += path.stat().st_size
            if used > budget:
                path.unlink()


@cache
def _private_temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="shearfold-")
