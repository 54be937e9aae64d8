"""Writes a file whole or not at all."""

import os
import tempfile
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of ``path`` on success only."""
    target = Path(os.path.realpath(path))
    stem = f".shearfold-{zlib.crc32(os.fsencode(target.name)):08x}"
    temporary = target.with_name(f"{stem}-{uuid.uuid4().hex[:12]}.part")
    try:
        for left in target.parent.glob(f"{stem}-*.part"):  # By a writer that was killed
            with suppress(OSError):
                left.unlink()
        _check_replaceable(target)
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_writable(path: Path) -> None:
    """Refuse now what ``replacing`` would refuse after the work."""
    target = Path(os.path.realpath(path))
    try:
        _check_replaceable(target)
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise _unwritable(path, error) from error


def _check_replaceable(target: Path) -> None:
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(0, "it is read-only, or is not a file")


def _unwritable(path: Path, error: OSError) -> ShearfoldError:
    return ShearfoldError(
        f"Cannot write {path}: {error.strerror or error}. Check that the folder exists, can be "
        "written to and has space, or choose another."
    )
