"""Runs the command line in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

from shearfold.app.cli import run


def shearfold(*arguments, status=0):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        found = run([str(argument) for argument in arguments])
    assert found == status, err.getvalue()
    return SimpleNamespace(out=out.getvalue(), err=err.getvalue())


def as_json(*arguments):
    return json.loads(shearfold(*arguments, "--json").out)


def refusal(*arguments):
    text = shearfold(*arguments, status=2).err
    assert "Traceback" not in text
    return text
