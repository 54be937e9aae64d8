"""The cache of compiled kernels, as one run of a program after another meets it."""

import importlib
import sys

import pytest

KERNELS = """
from shearfold.core.base.jit import kernel
{}

@kernel
def answer():
    return {}
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """The folder of a package ``rocks``, in which ``derived`` gets a constant from ``measured``."""
    monkeypatch.setenv("SHEARFOLD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    folder = tmp_path / "rocks"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "measured.py").write_text("VP = 3000")
    (folder / "derived.py").write_text("from rocks.measured import VP\nVS = VP // 2")
    (folder / "kernels.py").write_text(KERNELS.format("", 1500))
    return folder


def run():
    """The kernel's answer in a fresh import, and whether its code came from the cache."""
    from shearfold.core.base.jit import _fingerprint

    _fingerprint.cache_clear()
    try:
        answer = importlib.import_module("rocks.kernels").answer
        return answer(), bool(answer.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "rocks"]:
            del sys.modules[name]


@pytest.mark.parametrize(
    ("statement", "value"),
    [
        ("from rocks.measured import VP", "VP // 2"),
        ("from rocks.derived import VS", "VS"),
        ("from rocks import derived", "derived.VS"),
        ("import rocks.derived", "rocks.derived.VS"),
    ],
)
def test_editing_an_imported_constant_recompiles(package, statement, value):
    (package / "kernels.py").write_text(KERNELS.format(statement, value))
    assert [run(), run()] == [(1500, False), (1500, True)]
    (package / "measured.py").write_text("VP = 4000")
    assert run() == (2000, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: data[::-1]]
)
def test_a_damaged_cache_is_silently_made_again(package, suffix, damage, capfd, recwarn):
    run()
    (file,) = package.parent.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(1500, False), (1500, True)]
    assert capfd.readouterr() == ("", "")
    assert not recwarn


def test_a_cache_that_cannot_be_written_only_costs_time(package):
    run()
    (index,) = package.parent.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert run() == (1500, False)
