"""Opening one band of a raster, without following it to any other file or host."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import format_count
from byway.network.crs import WGS84
from byway.readers.features import file_and_layer
from byway.readers.files import InputFile
from byway.readers.side_files import AS_USUAL
from byway.readers.tables.table import listed
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.atomic import note_input
from byway.runtime.optional import require

_TIFF, _HDF5 = re.compile(rb"II[*+]\0|MM\0[*+]"), re.compile(rb"\x89HDF\r\n\x1a\n")
# Other drivers, such as VRT, follow links to further files and hosts.
_DRIVERS = {
    _TIFF: "GTiff",
    re.compile(rb"(?:ncols|nrows|[xy]llc(?:orner|enter)|cellsize)[ \t]", re.IGNORECASE): "AAIGrid",
    re.compile(rb"CDF[\1\2\5]"): "netCDF",
    _HDF5: "netCDF",
}
_OTHER_SUFFIXES = (".tif", ".tiff", ".asc", ".vrt", ".nc", ".img", ".jp2", ".grd", ".adf")


class Band(NamedTuple):
    dataset: Any
    number: int
    """From 1."""
    name: str

    @property
    def size(self) -> AnyArray:
        return np.array([self.dataset.width, self.dataset.height])

    @property
    def crs(self) -> str | None:
        if self.dataset.crs:
            return str(self.dataset.crs.to_wkt())
        return WGS84 if "degrees_east" in self.dataset.tags().values() else None

    @property
    def unit(self) -> str:
        """As the band declares it, or blank."""
        tags = {name.lower(): text for name, text in self.dataset.tags(self.number).items()}
        return str(
            self.dataset.units[self.number - 1] or tags.get("units") or tags.get("unit") or ""
        )

    @property
    def scale_and_offset(self) -> tuple[float, float]:
        return float(self.dataset.scales[self.number - 1]), float(
            self.dataset.offsets[self.number - 1]
        )

    def extent(self) -> Floats:
        return transformed(
            self.dataset.transform, np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * self.size
        )

    def read(self, low: Any, high: Any) -> Floats:
        """Return the stored values from one column and row up to another, with NaN for no data."""
        window = (int(low[1]), int(high[1])), (int(low[0]), int(high[0]))
        cells = self.dataset.read(self.number, window=window, masked=True)
        return np.asarray(cells.astype(np.float64).filled(np.nan))


def transformed(affine: Any, points: AnyArray) -> Floats:
    """Apply a raster's transform, whose own operator differs between versions."""
    (a, b, c, d, e, f), (x, y) = affine[:6], points.T
    return np.column_stack([a * x + b * y + c, d * x + e * y + f])


def is_raster(given: Any) -> bool:
    """Tell a dataset of rasterio's, or the name of a raster file, from anything else."""
    if not isinstance(given, str | os.PathLike):
        return hasattr(given, "block_shapes")
    file = AS_USUAL.open(file_and_layer(given)[0])
    return file.plain_name.endswith(_OTHER_SUFFIXES) or (
        file.path.is_file() and _driver_for(file) is not None
    )


@contextmanager
def opened_band(given: Any) -> Iterator[Band]:
    """Take an open dataset, ``FILE``, ``FILE:BAND`` or NetCDF's ``FILE:VARIABLE:BAND``."""
    if not isinstance(given, str | os.PathLike):
        yield _band_of(given, "", "the raster")
        return
    path, choice = file_and_layer(given)
    file, choice = AS_USUAL.open(path), choice or ""
    driver, address = _checked_driver(file), str(file.path.absolute())
    rasterio = require("rasterio", extra="raster", purpose="Reading a raster")

    def opened(address: Any) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.open(address, driver=driver)

    with file.blamed_for("a raster"), ExitStack() as stack:
        dataset = stack.enter_context(opened(Path(address)))
        if dataset.count == 0 and '"' not in address:
            variables = [name.rpartition(":")[2] for name in dataset.subdatasets]
            variable, _, choice = choice.partition(":")
            if variable not in variables:
                raise InputError(
                    f"{file.name} has the variables {listed(variables)}; choose one, as in "
                    f"{file.name}:VARIABLE"
                )
            dataset = stack.enter_context(opened(f'NETCDF:"{address}":{variable}'))
        elif driver == "netCDF":
            choice = choice.removeprefix(dataset.tags(1).get("NETCDF_VARNAME", "")).lstrip(":")
        for part in dataset.files:
            note_input(Path(part))
        yield _band_of(dataset, choice, file.name)


def _band_of(dataset: Any, choice: str, name: str) -> Band:
    if dataset.closed:
        raise InputError(f"{name} has been closed; give its file, or call this while it is open")
    if dataset.crs is None and dataset.transform.is_identity:
        raise InputError(f"{name} does not say where it lies; save it as a georeferenced GeoTIFF")
    numbers = {text: number for number, text in enumerate(dataset.descriptions, 1) if text}
    numbers |= {str(number): number for number in dataset.indexes}
    if choice in numbers or (not choice and dataset.count == 1):
        return Band(dataset, numbers[choice or "1"], f"{name}:{choice}" if choice else name)
    lacking = f", and none is {choice!r}" if choice else ""
    raise InputError(
        f"{name} has {format_count(dataset.count, 'band')}{lacking}; choose one by its number or "
        f"name, as in FILE:1"
    )


def _driver_for(file: InputFile) -> str | None:
    return next((name for magic, name in _DRIVERS.items() if magic.match(file.head)), None)


def _checked_driver(file: InputFile) -> str:
    if (driver := _driver_for(file)) is None:
        raise InputError(
            f"{file.name} is neither a GeoTIFF nor an ASCII grid nor NetCDF; convert it to one, or "
            f"in Python pass what rasterio.open returns"
        )
    for suffix in ".msk", ".ovr":
        if (side := file.beside(file.plain_name + suffix)) and not _TIFF.match(side.head):
            raise InputError(f"{side.name} is not a TIFF, and is never followed; remove it")
    if _HDF5.match(file.head):
        _check_self_contained(file)
    return driver


def _check_self_contained(file: InputFile) -> None:
    """NetCDF-4 is HDF5, whose links and datasets can name other files."""
    h5py = require("h5py", extra="raster", purpose="Reading NetCDF-4")

    def leads_outside(name: str, link: Any) -> str | None:
        if isinstance(link, h5py.HardLink):
            item = stored[name]
            is_outside = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
        else:
            is_outside = not isinstance(link, h5py.SoftLink)
        return name if is_outside else None

    with file.blamed_for("NetCDF"), file.path.open("rb") as stream, h5py.File(stream) as stored:
        if (name := stored.visititems_links(leads_outside)) is not None:
            raise InputError(
                f"{file.name} keeps {name!r} in another file, which is never followed; save it "
                f"whole"
            )
