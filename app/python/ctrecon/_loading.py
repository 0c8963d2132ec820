"""Loads the compiled module, and explains a system library that is missing."""

import os

# By the start of the library's file name.
DEBIAN_PACKAGES = {
    "libfftw3": "libfftw3-double3 libfftw3-single3",
    "libfmt": "libfmt9",
    "libgomp": "libgomp1",
    "libhdf5": "libhdf5-103-1",
    "libitk": "libinsighttoolkit5.2",
    "libmatio": "libmatio11",
    "libolecf": "libolecf1",
    "libpng": "libpng16-16",
    "libpugixml": "libpugixml1v5",
    "libtiff": "libtiff6",
    "libxxhash": "libxxhash0",
    "libzip": "libzip4",
}

# OpenMP reads this as it loads. Its long default spin makes runs on a busy machine far slower.
if "OMP_WAIT_POLICY" not in os.environ:
    os.environ.setdefault("GOMP_SPINCOUNT", "2000")

try:
    from . import _core as core
except ImportError as error:
    for start, package in DEBIAN_PACKAGES.items():
        if str(error).lower().startswith(start):
            raise ImportError(f"{error}. On Debian 12: apt install {package}") from None
    raise

__all__ = ["core"]
