"""Damages good files at random. A reader must then give a result or our own error.

SHEARFOLD_FUZZ_ROUNDS sets how many damaged copies are made of each file, and SHEARFOLD_FUZZ_SEED
which ones.
"""

import os
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError

ROUNDS = int(os.environ.get("SHEARFOLD_FUZZ_ROUNDS", "80"))
SEED = int(os.environ.get("SHEARFOLD_FUZZ_SEED", "0"))
TEXT_PIECES = [*(bytes([byte]) for byte in b'\n\t ,;."-90eXRS\0\xff'), b"1e308", b"99999", b"nan"]
BINARY_PIECES = [b"\0\0", b"\xff\xff", b"\x7f\xff", b"\x80\0", b"\0\1", b"\0\2", b"\2", b"\x7f\xf8"]
_MORE_MEMORY = 2**30
_RUNAWAY_CPU_SECONDS = 10


def damage(content, random, places=(), pieces=TEXT_PIECES):
    """Overwritten, shifted or cut short in a few of these ``places``, or else anywhere."""
    content = bytearray(content)
    for _ in range(random.integers(1, 6)):
        at = int(random.choice(places) if places else random.integers(len(content) + 1))
        piece = pieces[random.integers(len(pieces))] if random.random() < 0.8 else random.bytes(4)
        action = random.random()
        if action < 0.8:
            content[at : at + len(piece)] = piece
        elif action < 0.95:
            content[at : at + int(random.integers(9))] = piece
        else:
            del content[at:]
    return bytes(content)


@contextmanager
def memory_cap():
    """On Linux, a further gigabyte is a MemoryError."""
    if sys.platform != "linux":
        yield
        return
    import resource

    used = 1024 * int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    before = resource.getrlimit(resource.RLIMIT_DATA)
    limits = [limit for limit in before if limit != resource.RLIM_INFINITY]
    resource.setrlimit(resource.RLIMIT_DATA, (min([used + _MORE_MEMORY, *limits]), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


def survive(path, read, places=(), pieces=TEXT_PIECES, *, share=1.0, spoil=damage):
    """Calls ``read`` on damaged copies of ``path``. Each refusal must name the file.

    ``share`` of the rounds are run. ``spoil`` stands in for ``damage``, as for a zipped format.
    After a failure, ``path`` holds the copy that caused it.
    """
    original, random = path.read_bytes(), np.random.default_rng(SEED)
    read()
    with memory_cap():
        for _ in range(max(round(ROUNDS * share), 1)):
            path.write_bytes(spoil(original, random, places, pieces))
            start, refusal = time.thread_time(), None
            try:
                read()
            except ShearfoldError as error:
                refusal = error
            assert refusal is None or path.stem in str(refusal), refusal
            assert not isinstance(refusal and refusal.__cause__, MemoryError), refusal
            assert time.thread_time() - start < _RUNAWAY_CPU_SECONDS
    path.write_bytes(original)
