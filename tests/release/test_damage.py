"""A damaged or absurdly large file is refused. It never hangs, and is never misread."""

import shutil

import h5netcdf
import h5py
import numpy as np
import pytest
import xarray

import twin
from twin.formats import read

pytestmark = pytest.mark.filterwarnings("ignore::twin.PhysicsWarning")

SECTOR = 512


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    aut, scan = {"kind": "aperture", "size": "45 mm"}, {"surface": "plane", "size": "0.1 m"}
    scenario = {"frequency": "10 GHz", "aut": aut, "scan": scan | {"distance": "2 lambda"}}
    result = twin.run(scenario, folder := tmp_path_factory.mktemp("run"), picture=False)
    twin.write(result.scan, folder / "scan.csv")
    return folder


def content(path):
    data = read(path)
    if isinstance(data, twin.Pattern):
        arrays = [data.field(np.linspace(0, 1, 9), 0.3), data.power]
    else:
        arrays = [data.values, data.poses.coordinates, data.times, data.power]
    return [each.tobytes() for each in arrays], data.settings, data.frequencies.tolist()


def blanked(source, path, sector, count=1):
    data = bytearray(source.read_bytes())
    part = slice(sector * SECTOR, (sector + count) * SECTOR)
    data[part] = bytes(len(data[part]))
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("name", ["scan.nc", "pattern.nc", "journal.sqlite", "scan.csv"])
def test_a_blank_sector_gives_the_same_data_or_is_damaged(name, folder, tmp_path, generator):
    sound, last = content(folder / name), ((folder / name).stat().st_size - 1) // SECTOR
    refused = 0
    for sector in {*range(10), last - 1, last, *generator.integers(0, last, 80)}:
        try:
            assert content(blanked(folder / name, tmp_path / name, sector)) == sound, sector
        except twin.InputError as error:
            assert "is damaged" in str(error) and "\n" not in str(error), sector
            refused += 1
    assert refused > 20


def test_a_blank_end_takes_the_checksum_with_it_and_is_still_noticed(folder, tmp_path):
    last = (folder / "scan.nc").stat().st_size // SECTOR
    with pytest.raises(twin.InputError, match="is damaged"):
        read(blanked(folder / "scan.nc", tmp_path / "scan.nc", last - 12, 13))


def test_a_file_with_no_checksum_cannot_hang_hdf5(root, tmp_path, cli):
    source = root / "tests/stored/v1/plane-scan.nc"
    heap = source.read_bytes().index(b"GCOL") // SECTOR
    for sector in range(heap + 2, heap + 5):
        path = blanked(source, tmp_path / "scan.nc", sector)
        assert "is damaged" in cli("info", path, status=2).output


def test_a_file_that_another_program_has_edited_opens(folder, tmp_path):
    path = shutil.copy(folder / "scan.nc", tmp_path)
    with xarray.open_dataset(path) as dataset:
        real = dataset["re"].values
    with h5py.File(path, "r+") as file:
        file["re"][...] = 2 * real
    assert np.array_equal(read(path).values.real, 2 * real)


def test_a_file_that_only_claims_its_samples_is_refused(tmp_path, cli):
    with h5netcdf.File(tmp_path / "huge.nc", "w") as file:
        file.attrs.update(content="scan", format_version=1, surface="plane")
        file.dimensions["sample"] = 10**10
        file.create_variable("x", ("sample",), float, chunks=(1024,))
    assert "10,000,000,000 values" in cli("info", "huge.nc", status=2).output


@pytest.mark.parametrize("name", ["huge.nc", "huge.csv"])
def test_a_file_past_the_limit_is_refused_unread(name, cli):
    with open(name, "wb") as file:  # noqa: PTH123
        file.write(b"x,y,re,im\n" * 9999)
        file.truncate(20 * 10**9)
    assert "the limit is 16 GB" in cli("info", name, status=2).output


def test_a_budget_has_a_limit_on_its_runs(scenario):
    with pytest.raises(twin.InputError, match="at most 10,000"):
        twin.studies.budget(scenario, runs=10**9, workers=1)
