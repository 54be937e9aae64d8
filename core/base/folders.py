"""Where Shearfold keeps files of its own."""

import os
import tempfile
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


@cache
def _private_temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="shearfold-")
