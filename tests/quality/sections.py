"""What the benchmark measures and prints."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import specimens
from cases import SEEDS, Case, cases_of, generated
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from polygons import Reals
from scipy.ndimage import binary_closing, binary_fill_holes, gaussian_filter
from scipy.stats import spearmanr
from scoring import Outcome, geometric_mean, load, reconstruct_all


@dataclass(frozen=True)
class Setup:
    part: str
    program: Path
    released: Path
    folder: Path
    data: Path | None

    @cached_property
    def cases(self) -> list[Case]:
        return cases_of(self.part, self.folder, self.released, self.data)


def save_sheets(stem: Path, cases: Sequence[Case], *methods: Sequence[Reals]) -> None:
    """A column for each case: its reference, then each method's image, in the same greys."""
    side, across, blocks = 168, 12, 3
    height = side * (len(methods) + 1)
    for first in range(0, len(cases), across * blocks):
        sheet = Image.new("L", (side * across, height * blocks))
        for place, case in enumerate(cases[first : first + across * blocks]):
            reference = load(case.reference)
            left, top = place % across * side, place // across * height
            for row, image in enumerate([reference, *(each[first + place] for each in methods)]):
                greys = np.clip(230 * image / np.percentile(reference, 99.5), 0, 255)
                tile = Image.fromarray(greys.astype(np.uint8)).resize((side, side))
                sheet.paste(tile, (left, top + row * side))
            ImageDraw.Draw(sheet).text((left + 2, top), case.label, fill=255)
        sheet.save(f"{stem}-{first // (across * blocks) + 1}.png")


def print_row(name: str, rows: Sequence[tuple[Case, Outcome, Outcome]]) -> None:
    ratios = [ours.error / tv.error for _, ours, tv in rows]
    ssims = np.mean([(ours.ssim, tv.ssim) for _, ours, tv in rows], axis=0)
    print(
        f"  {name:<12} {len(rows):5} {geometric_mean(ratios):6.3f} {max(ratios):6.3f}"
        f" {ssims[0]:6.3f} {ssims[1]:6.3f}   {rows[int(np.argmax(ratios))][0].label}"
    )


def errors(setup: Setup) -> None:
    """the relative error over TV's (geometric mean and worst), and the mean SSIM"""
    cases, folder = setup.cases, setup.folder
    tv = reconstruct_all(setup.released, cases, folder / "tv", ["--method", "tv"], reuse=True)
    ours = reconstruct_all(setup.program, cases, folder / "default", [])
    rows = list(zip(cases, ours, tv, strict=True))
    print("               cases   mean  worst   SSIM   TV's   the worst")
    for group in dict.fromkeys(case.group for case in cases):
        print_row(group, [row for row in rows if row[0].group == group])
    for arc in sorted({case.arc for case in cases}):
        print_row(f"{arc} degrees", [row for row in rows if row[0].arc == arc])
    print_row("all", rows)
    for case, mine, theirs in rows:
        if case.is_measured or mine.error > theirs.error:
            print(f"  {case.label:<18} error {mine.error:.3f}, TV's {theirs.error:.3f}")
    images = ([outcome.image for outcome in method] for method in (tv, ours))
    save_sheets(folder / f"{setup.part}-errors", cases, *images)


def inside_of(reference: Reals) -> NDArray[np.bool_]:
    """The object with its pores and hollows: all within what reaches a tenth of its peak."""
    matter = np.pad(gaussian_filter(reference, 1) > 0.1 * np.percentile(reference, 99), 8)
    inside: NDArray[np.bool_] = binary_fill_holes(binary_closing(matter, iterations=6))[8:-8, 8:-8]
    return inside


def uncertainty(setup: Setup) -> None:
    """inside the object, over the cases: the lowest, the lowest tenth, the median, the highest"""
    cases, folder = setup.cases, setup.folder / "uncertainty"
    runs = reconstruct_all(setup.program, cases, folder, ["--uncertainty", "{}-deviation.npy"])
    figures, pictures = [], []
    for case, run in zip(cases, runs, strict=True):
        reference, deviation = load(case.reference), load(folder / f"{case.label}-deviation.npy")
        error, inside = abs(run.image - reference), inside_of(reference)
        rank = spearmanr(gaussian_filter(deviation, 2)[inside], gaussian_filter(error, 2)[inside])[
            0
        ]
        stages = json.loads((folder / f"{case.label}.json").read_text())["stages"]
        longer = run.seconds / sum(stage["seconds"] for stage in stages)
        figures.append((rank, np.mean((error < 2 * deviation)[inside]), longer))
        pictures.append((3 * error, 3 * deviation))
    names = (
        "rank correlation with the error",
        "share within two deviations",
        "whole run over the image's stages",
    )
    for name, values in zip(
        names, np.percentile(np.array(figures), [0, 10, 50, 100], axis=0).T, strict=True
    ):
        print(f"  {name:<34}", *(f"{value:6.2f}" for value in values))
    save_sheets(setup.folder / f"{setup.part}-uncertainty", cases, *zip(*pictures, strict=True))


def discs(setup: Setup) -> None:
    """the Matthews correlation on discs with 10 to 14 irregular holes (mean and worst)"""
    folder = setup.folder / "discs"
    for arc in (40, 30):
        cases = [
            case
            for seed in SEEDS[setup.part]
            for case in generated(setup.folder, specimens.holed_disc, seed, (arc,))
        ]
        for flags in (["--materials", "1", "--support", "disc"], ["--materials", "1"]):
            images = [run.image for run in reconstruct_all(setup.program, cases, folder, flags)]
            scores = []
            for case, image in zip(cases, images, strict=True):
                (value,) = json.loads((folder / f"{case.label}.json").read_text())[
                    "material_values"
                ]
                found, true = image > value / 2, load(case.reference) > 0.5
                scores.append(np.corrcoef(found.ravel(), true.ravel())[0, 1])
            print(f"  {arc} degrees {np.mean(scores):6.3f} {min(scores):6.3f}   {' '.join(flags)}")
        save_sheets(setup.folder / f"{setup.part}-discs-{arc}", cases, images)
