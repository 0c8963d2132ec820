"""Slices of real objects, split once into those to learn from and those held out."""

from pathlib import Path

import numpy as np

from .canvas import Picture

# Every third name in the alphabet's order. Nothing is trained or tuned on these.
HELD_OUT = (
    "aps_ceramic_rod",
    "aps_glass_spheres",
    "aps_porous_electrode",
    "battery_wound",
    "bone_lacunae",
    "carbon_fibre",
    "chest_effusion",
    "granular_chip",
    "nmc_electrode",
    "protein_crystal",
    "tooth_piece",
)


def real_slices(folder: Path, held_out: bool) -> dict[str, Picture]:
    paths = [path for path in sorted(folder.glob("*.npy")) if (path.stem in HELD_OUT) == held_out]
    if not paths:
        raise SystemExit(
            f"{folder} holds no slices; give the folder of the real objects' .npy files"
        )
    return {path.stem: np.load(path).astype(np.float32) for path in paths}
