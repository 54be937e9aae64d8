"""Writes a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of ``path`` on success only."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".shearfold-{uuid.uuid4().hex[:12]}.part")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(0, "it is read-only, or is not a file")
        temporary.touch()
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise ShearfoldError(
            f"Cannot write {path}: {error.strerror or error}. Check that the folder exists, can "
            "be written to and has space, or choose another."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()
