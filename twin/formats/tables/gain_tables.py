"""Tables for absolute gain: a certificate, and the S21 between pairs of antennas."""

import re
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ...errors import InputError, blaming
from ...fields.basics import Complex, Real
from ...fields.certificate import Certificate
from ..options import ReadOptions
from .scan_table import frequency_column
from .sheets import read_table
from .table import Table, write_table

Pairs = dict[tuple[str, str], tuple[Real, Real, Complex]]  # frequencies, distances and S21

_REMEDY = "Head its columns frequency_hz, realised_gain_dbi and uncertainty_db"
_FACTOR = re.compile(r"\bk ?= ?(\d(?:[.,]\d+)?)|\b(\d) ?(?:σ|sigma)", re.IGNORECASE)
_STANDARD = re.compile(r"\b(standard|std)[\W_]*(unc|dev|u\b)", re.IGNORECASE)
_EXPANDED = re.compile(r"expanded|95 ?%", re.IGNORECASE)
_TWICE = 1.96  # standard uncertainties in one of 95 %


def read_certificate(path: Path) -> Certificate:
    """Read gains in dBi and their uncertainties in dB: at 95 %, unless the file gives another k."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        kind = next((each for each in ("realised", "gain", "mag") if table.has(each)), None)
        if kind is None or not table.has("uncertainty"):
            raise InputError(f"a certificate has gains and their uncertainties. {_REMEDY}")
        frequencies, (fields, widths) = frequency_column(table), table.columns(kind, "uncertainty")
        if "%" in re.sub(r"9\d\S* ?%", "", table.heading("uncertainty").text):
            raise InputError(f"its uncertainties must be in dB. {_REMEDY}")
        table.require((widths > 0) & (widths < 10), "an uncertainty is above 0 and below 10 dB")
        order = np.unique(frequencies, return_index=True)[1]
        table.require(np.isin(np.arange(len(table)), order), "this frequency came before")
    factor = _find_factor(table.heading("uncertainty").text) or _find_factor(table.preamble) or 2
    gains, widths = 20 * np.log10(fields), widths * (1 if factor == 2 else _TWICE / factor)
    is_realised = kind == "realised"
    return Certificate(path.name, frequencies[order], gains[order], widths[order], is_realised)


def _find_factor(text: str) -> float | None:
    """Find the coverage factor that some words give."""
    if found := _FACTOR.search(text):
        return float((found[1] or found[2]).replace(",", "."))
    return 2 if _EXPANDED.search(text) else 1 if _STANDARD.search(text) else None


def write_certificate(path: Path, certificate: Certificate) -> None:
    gains, widths = (
        certificate.gains_dbi.round(4),
        np.ceil(certificate.uncertainties_db * 1e3) / 1e3,
    )
    columns = {"realised_gain_dbi": gains, "uncertainty_db": widths}
    write_table(path, {"frequency_hz": certificate.frequencies} | columns)


def read_pairs(path: Path) -> Pairs:
    """Read the rows of each pair of antennas, the one that transmits first."""
    with blaming(path):
        table = read_table(path, ReadOptions())
        ends = [
            _read_names(table, *each) for each in (("transmit", "tx_deg"), ("receive", "rx_deg"))
        ]
        frequencies, (distances,) = frequency_column(table), table.columns("distance_m")
        has_phase = table.has_phase("")
        (values,) = table.complex_columns("") if has_phase else table.columns("mag") + 0j
        table.require(distances > 0, "a distance must be above zero")
        table.require((values != 0) & (np.abs(values) < 1), "S21 must be above zero and below 1")
    spellings = {name.casefold(): name for name in reversed([*ends[0], *ends[1]])}
    names = np.transpose([[spellings[name.casefold()] for name in end] for end in ends])
    return {
        (a, b): (frequencies[rows], distances[rows], values[rows])
        for a, b in np.unique(names, axis=0).tolist()
        for rows in [(names == (a, b)).all(axis=1)]
    }


def _read_names(table: Table, name: str, short: str) -> list[str]:
    names = [normalize("NFKC", n) for n in table.read_texts(short if table.has(short) else name)]
    table.require(np.array(names) != "", f"the antenna that is to {name} has no name")
    return names


def write_pairs(path: Path, pairs: Pairs) -> None:
    names = np.repeat(list(pairs), [len(rows[0]) for rows in pairs.values()], axis=0)
    frequencies, distances, values = map(np.concatenate, zip(*pairs.values(), strict=True))
    columns = {"transmit": names[:, 0], "receive": names[:, 1], "distance_m": distances}
    write_table(path, columns | {"frequency_hz": frequencies, "re": values.real, "im": values.imag})
