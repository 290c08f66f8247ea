"""Read a table as a pattern: of complex components, of a probe's rolls, or of levels alone."""

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...fields import Pattern
from ...fields.basics import Complex, Index, Real
from ..listings import Directions, choose_parts, find_frequencies, find_watts
from ..polarisations import from_basis, from_ludwig2, jumps_at_a_pole, make_continuous
from ..redundancy import check_pattern, check_total, note_mismatch, note_scattered
from ..usage import need, note, use
from .headers import MEASURES
from .pattern_rows import Rows
from .scan_table import frequency_column
from .table import Table, group_by_frequency, whole_numbers

ANGLES = [f"{name}_deg" for name in ("theta", "phi", "az", "el", "alpha", "epsilon", "angle")]
# The suffixes of each pair of components, and its basis; or the axis of Ludwig 2's poles.
_PAIRS = {
    ("_theta", "_phi"): "spherical",
    ("_co", "_cross"): "ludwig3",
    ("_copol", "_cross"): "ludwig3",
    ("_rhcp", "_lhcp"): "circular",
    ("_right", "_left"): "circular",
    ("_az", "_el"): "y",
    ("_alpha", "_epsilon"): "x",
}
_PARALLEL = 1e-3  # rolls whose Gram matrix is this close to singular are one polarisation


def has_components(table: Table) -> bool:
    return any(table.has_complex(s) or table.level(s) for pair in _PAIRS for s in pair)


def has_rolls(table: Table) -> bool:
    return table.has("chi_deg") or table.has_complex("_2")


def find_pair(table: Table) -> tuple[str, str]:
    """Find the suffixes of the pair of components that the table has most of."""
    return max(
        _PAIRS, key=lambda pair: sum(table.has_complex(s) + bool(table.level(s)) for s in pair)
    )


def read_angles(table: Table) -> Directions:
    theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
    return Directions(
        frequency_column(table) if table.has("frequency_hz") else theta * np.nan, theta, phi
    )


def parse_pattern(table: Table) -> Pattern:
    if table.has("beam") and np.ptp(beams := whole_numbers(table, "beam")):
        return Pattern.of_beams(
            {n: parse_pattern(table.rows(beams == n)) for n in np.unique(beams).tolist()}
        )
    if table.has("magnetic"):
        raise InputError("is a far field of H. Export it as E, as a gain or as a directivity")
    if table.has("intensity") and "rcs" in table.heading("intensity").text.lower():
        note_scattered()
    table, settings = choose_result(table), dict[str, str]()
    if table.has("frequency_hz"):
        frequency = frequency_column(table)
    else:
        (only,), settings = find_frequencies([None], table.options)
        frequency = np.full(len(table), only)
    pair = find_pair(table)
    rolled = not has_components(table) and table.has_phase("") and has_rolls(table)
    if rolled:
        theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
        values = table.complex_columns(*(("", "_2") if table.has_complex("_2") else ("",)))
    elif any(map(table.has_phase, pair)):
        theta, phi, values = read_field(table, pair, frequency)
    else:
        theta, phi, values = *_level_directions(table), _levels(table, pair)
    if not values.any():
        raise InputError("the pattern is zero in every direction")
    valid = table.columns("valid")[0] if table.has("valid") else np.ones(len(table))
    table.require(np.isin(valid, (0, 1)), "valid must be 0 or 1")
    watts = _watts(table, pair, frequency, values[:1] if rolled else values)
    kept = np.arange(len(table))
    whole = len(values) == 2 or bool(table.level()) or all(map(table.level, pair))
    if rolled:
        kept, values, whole = _resolve_rolls(table, np.array([frequency, theta, phi]), values)
    directions = Directions(frequency[kept], theta[kept], phi[kept])
    power, radiated = (None if each is None else each[kept] for each in watts)
    rows = Rows(directions, values, valid[kept].astype(bool), power, radiated)
    pattern = replace(rows.pattern(), settings=settings)
    return check_pattern(pattern) if whole else pattern  # one component differs round a pole


def _resolve_rolls(table: Table, places: Real, readings: Complex) -> tuple[Index, Complex, bool]:
    """Find the θ and φ components that a probe's readings at its rolls give in each direction.

    Return a row for each direction, the components, and whether both are known everywhere.
    """
    message = (
        "it has no radius, so it is read as a far field. With --distance it is a scan, which can "
        "be gated or transformed"
    )
    note("range-assumed", message, "notice")
    rolls = np.radians(table.columns("chi_deg")[0]) if table.has("chi_deg") else 0 * places[0]
    _, first, which = np.unique(places, True, True, axis=1)
    gram, target = np.zeros((len(first), 2, 2)), np.zeros((len(first), 2), complex)
    for reading, roll in zip(readings, (rolls, rolls + math.pi / 2), strict=False):
        along = np.column_stack([np.cos(roll), np.sin(roll)]).round(15)
        np.add.at(gram, which, along[:, :, None] * along[:, None])
        np.add.at(target, which, along * reading[:, None])
    both = np.linalg.matrix_rank(gram, hermitian=True, rtol=_PARALLEL) == 2
    if both.any():
        table.require(both[which], "this direction has one roll, and others have two")
    else:
        note("one-polarisation", "it has one polarisation, so the other is taken as zero")
    values = np.einsum("dab,db->ad", np.linalg.pinv(gram, _PARALLEL, hermitian=True), target)
    order = np.argsort(first)
    return first[order], values[:, order], bool(both.all())


def choose_result(table: Table) -> Table:
    """Choose one listing, if all the directions come again for a parameter that was swept."""
    axes = [*ANGLES, "frequency_hz", "r_m", "beam", *(["chi_deg"] if table.has_phase("") else [])]
    places = [n for n, name in enumerate(table.names) if name in axes]
    if not places or not np.isfinite(table.values[places]).all():
        return table
    order = np.lexsort(table.values[places])
    count = len(table) // (
        1 + np.count_nonzero(np.diff(table.values[places][:, order]).any(axis=0))
    )
    results = order[: len(table) // count * count].reshape(-1, count).T
    named = table.values[[n for n, name in enumerate(table.names) if name]][:, results]
    regular = (
        results.size == len(table) and not np.ptp(table.values[places][:, results], axis=1).any()
    )
    if not regular or not np.ptp(named, axis=1).any():
        results = order[None]
    names = []
    for number, rows in enumerate(results):
        swept = (
            n for n, each in enumerate(table.values) if np.ptp(each) and not np.ptp(each[rows])
        )
        name = ", ".join(
            f"{table.headings[n].text[:40]} {table.values[n, rows[0]]:g}" for n in swept
        )
        names.append((0.0, name if name and (0.0, name) not in names else f"listing {number + 1}"))
    return table.rows(np.isin(np.arange(len(table)), results[choose_parts(names, table.options)]))


def _level_directions(table: Table) -> tuple[Real, Real]:
    if table.has("theta_deg") or not table.has("az_deg", "el_deg"):
        theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
        return theta, phi
    note(
        "axes-assumed",
        "its azimuth is read as φ, and its elevation as 90° - θ, so z is up",
        "notice",
    )
    azimuth, elevation = np.radians(table.columns("az_deg", "el_deg"))
    return math.pi / 2 - elevation, azimuth


def _levels(table: Table, pair: tuple[str, str]) -> Real:
    """Read the total field's magnitude, (1, row)."""
    parts, total = [name for name in map(table.level, pair) if name], table.level()
    if len(parts) == 2:
        return np.linalg.norm(table.columns(*parts), axis=0)[None]
    if not total:
        note(
            "one-polarisation",
            f"it has only {table.heading(parts[0]).text[:60]}, which is taken as the whole field",
        )
    return table.columns(total or parts[0])


def read_field(table: Table, pair: tuple[str, str], frequency: Real) -> tuple[Real, Real, Complex]:
    """Read θ, φ and the components along them."""
    values, basis = table.complex_columns(*pair), _PAIRS[pair]
    if basis in ("x", "y"):
        first, second = np.radians(table.columns(*(suffix[1:] + "_deg" for suffix in pair)))
        return from_ludwig2(first, second, values, basis)
    theta, phi = np.radians(table.columns("theta_deg", "phi_deg"))
    reference = None if basis == "spherical" else _read_reference(table, pair)
    around = phi if reference is None else phi - reference
    lowest = frequency == frequency.min()
    if pair[0] == "_right" and reference is None:
        # CST and HFSS refer these to θ and φ unless set to Ludwig 3, which only a pole shows.
        pole = values[:, lowest & (np.abs(theta) < 1e-6)]
        steady = pole.shape[1] > 2 and np.abs(pole - pole[:, :1]).max() < 0.1 * np.abs(pole).max()
        around = around * steady
    values = from_basis(basis, values, around)
    if jumps_at_a_pole(theta[lowest], phi[lowest], values[:, lowest]):
        message = "both components change sign at the pole, so those past it are taken as reversed"
        note("sign-at-pole", message, "notice")
        values = make_continuous(theta, phi, values)
    return theta, phi, values


def _read_reference(table: Table, pair: tuple[str, str]) -> Real | float | None:
    """Read the co-polar direction, in radians from x, if the table or the options give it."""
    options = table.options
    if table.has("reference_deg"):
        stated = np.radians(table.columns("reference_deg")[0])
        if options.co_polar is not None and np.allclose(stated, options.co_polar):
            use(options, "co_polar")
        return stated
    if pair[0] == "_copol":
        reason = "it does not say which way Copol points (0 for x, or 90 for y)"
        return float(need(options, "co_polar", reason, 0.0))
    return None if options.co_polar is None else float(use(options, "co_polar"))


def _watts(
    table: Table, pair: tuple[str, str], frequency: Real, values: Complex
) -> list[Real | None]:
    """Find the power that feeds the antenna and the power that it radiates, by row, if known."""
    totals = {name: table.columns(name)[0] ** 2 for name in MEASURES if table.has(name)}
    own = table.level(pair[0]) or table.level(pair[1]) or table.level()
    if own and not totals.keys() & set(MEASURES[1:]):  # its components may say what they are
        heading = table.heading(own)
        kind = "gain" if heading.unit in ("dbi", "dbd") and heading.kind == "mag" else heading.kind
        totals |= {kind: np.sum(np.abs(values) ** 2, axis=0)} if kind != "mag" else {}
    sets = group_by_frequency(frequency)
    for name in filter(table.has, totals):
        check_total(
            values[:, sets[0]], totals[name][sets[0]], table.heading(name).text[:40].strip()
        )
    if (
        own
        and own != table.level()
        and table.has(kind := table.heading(own).kind)
        and kind != "mag"
    ):
        excess = 10 * math.log10(
            totals[kind].max() / np.sum(np.abs(values) ** 2, axis=0).max() + 1e-30
        )
        if abs(excess) > 0.5:
            note_mismatch(f"its total {kind} is {excess:+.1f} dB from the sum of its components")
    found: list[Real | None] = []
    for column, kinds in (("power_w", ("realised", "gain")), ("radiated_w", ("directivity",))):
        watts = np.full(len(table), np.nan)
        if table.has(column):
            table.require((watts := table.columns(column)[0]) > 0, f"{column} must be positive")
        elif kind := next((each for each in kinds if each in totals), ""):
            for rows in sets:
                watts[rows] = find_watts(values[:, rows], totals[kind][rows]) or np.nan
        found.append(None if np.isnan(watts).any() else watts)
    return found
