"""Keeps the details of unexpected errors, for a bug report."""

import os
import tempfile
import time
import traceback
from importlib.metadata import version
from pathlib import Path

import platformdirs


def log_exception(error: BaseException) -> Path | None:
    """Append the traceback to the log and say where; None if nothing can be written."""
    heading = f"{time.strftime('%Y-%m-%d %H:%M:%S')} Shearfold {version('shearfold')}\n"
    entry = heading + "".join(traceback.format_exception(error)) + "\n"
    folder = Path(os.environ.get("SHEARFOLD_LOGS") or platformdirs.user_log_dir("shearfold", False))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "errors.log").open("a", encoding="utf-8", errors="replace") as log:
            log.write(entry)
        return folder / "errors.log"
    except OSError:
        pass
    try:
        with tempfile.NamedTemporaryFile(
            "wb", prefix="shearfold-", suffix=".log", delete=False
        ) as spare:
            spare.write(entry.encode(errors="replace"))
        return Path(spare.name)
    except OSError:
        return None


def describe_unexpected(error: BaseException) -> str:
    """Log an error that is not the user's doing, and say so."""
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use larger bins, or close other programs."
    path = log_exception(error)
    where = f" The details are in {path}." if path else ""
    return f"Shearfold met an unexpected error: {type(error).__name__}: {error}.{where}"
