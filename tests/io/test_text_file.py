"""Text however it was saved, and trace files that must not pass for text."""

import codecs
import struct

import pytest

from shearfold.core.io.text_file import is_text, read_lines
from shearfold.core.project.project_file import load_project

TEXTS = (
    "x,y\n1,2",
    "point,azimuth (°)\n7,350",
    "~C\nDEPT.M\nDT .µs/m\n~A\n1 2",
    "name;x;y\nMüller;1,5;–2",
    "x,y,,,,,,\n1,2,,,,,,\n,,,,,,,",
    "# coding: latin-1\nRelevé\nx,y\n1,2",
    "point,x,y,side" + "".join(f"\n{n},{512_000 + 25 * n}.5,5700000.5,Ö" for n in range(50)),
)
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


@pytest.fixture
def lines_of(tmp_path):
    def read(content):
        (tmp_path / "table").write_bytes(content)
        return read_lines(tmp_path / "table")

    return read


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_short_files_keep_their_text(lines_of, encoding):
    for text in TEXTS:
        for end in ("\n", "\r\n", "\r"):
            assert lines_of(text.replace("\n", end).encode(encoding)) == text.split("\n")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_accent_among_many_rows(lines_of, encoding):
    rows = ["1000.5,2000.5,a"] * 100_000
    rows[31_234] = "1,2,José"
    assert lines_of("\n".join(rows).encode(encoding)) == rows


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_project_is_decoded_as_a_table_is(tmp_path, encoding):
    (tmp_path / "p.toml").write_bytes('format = 1\ninputs = ["données/a.sgy"]\n'.encode(encoding))
    assert load_project(tmp_path / "p.toml").source.inputs == (tmp_path / "données/a.sgy",)


def test_marks_are_not_text(lines_of):
    assert lines_of(b"x,y\r\n1,2\x1a") == ["x,y", "1,2"]
    assert lines_of(codecs.BOM_UTF16_BE + "x,y\n1,2".encode("utf-16-be")) == ["x,y", "1,2"]
    assert lines_of("x,y\n".encode("utf-8-sig") * 2) == ["x,y", "x,y", ""]


def test_a_name_in_another_code_page_does_not_hide_the_numbers(lines_of):
    rows = ["name,x,y", *(f"Müller,{512_000 + 25 * n}.5,5700000.5" for n in range(5))]
    found = lines_of("\n".join(rows).encode("cp850"))
    assert [row.split(",")[1:] for row in found] == [row.split(",")[1:] for row in rows]


@pytest.mark.parametrize("start", [b"", codecs.BOM_UTF16_LE, codecs.BOM_UTF32_LE, codecs.BOM_UTF8])
def test_trace_files_are_never_text(start):
    trace = bytearray(240) + b"AB" * 2000
    trace[: len(start)], trace[114:118] = start, struct.pack("<HH", 1000, 4000)
    assert not is_text(bytes(trace))
    assert not is_text(b"C 1 CLIENT".ljust(3200) + bytes(trace))
