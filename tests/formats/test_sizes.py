"""Packed files that claim or unpack to far too much are refused before they are unpacked."""

import io
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest

from twin import InputError, ReadOptions, read_scan

HINTS = ReadOptions(columns=["x_m", "y_m", "re", "im"])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ('<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>', "1,048,576 rows"),
        ("".join(f'<row><c r="XFD{n}"><v>1</v></c></row>' for n in range(2, 1300)), "cells"),
        ("<row/>" * 3_000_000, "times its size"),
    ],
    ids=["far row", "far columns", "repeats"],
)
def test_workbook_that_expands_hugely_is_refused(tmp_path, rows, words):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1])
    book.save(plain)
    with (
        zipfile.ZipFile(plain) as source,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            text = source.read(name).decode()
            target.writestr(name, text.replace("</sheetData>", f"{rows}</sheetData>"))
    with pytest.raises(InputError, match=words):
        read_scan(tmp_path / "a.xlsx")


def test_matlab_variable_that_expands_hugely_is_refused(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 4_000_000_000) + bytes(100))
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    (tmp_path / "a.mat").write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match=r"would unpack to 4\.0 GB"):
        read_scan(tmp_path / "a.mat", HINTS)


def test_array_that_claims_more_than_its_archive_holds_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("a.npy", "w") as file:
        about = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 4)}
        np.lib.format.write_array_header_1_0(file, about)
    with pytest.raises(InputError, match=r"too large|damaged"):
        read_scan(tmp_path / "a.npz", HINTS)
