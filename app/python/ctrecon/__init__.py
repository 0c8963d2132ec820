"""CT reconstruction for scans that miss a wedge of angles.

Options are those of the command line, with _ for -. Angles are in degrees, sinograms are
(view, bin) or (view, slice, bin), and images are (row, col) or (slice, row, col).
"""

from ._arguments import FitWarning, ScanWarning
from ._loading import core as _extension
from ._projector import Projector
from ._reconstruct import Result, compare, reconstruct
from ._scans import Scan, phantom, phantom_names, read_scan, simulate

__version__ = _extension.version
InputError = _extension.InputError

__all__ = [
    "FitWarning",
    "InputError",
    "Projector",
    "Result",
    "Scan",
    "ScanWarning",
    "compare",
    "phantom",
    "phantom_names",
    "read_scan",
    "reconstruct",
    "simulate",
]
