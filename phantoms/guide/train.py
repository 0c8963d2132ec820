"""Trains the guide on one core, or goes on training it. README.md has the command."""

import argparse
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim import swa_utils

from . import history
from .canvas import Picture
from .network import Guide, stacked
from .real_slices import real_slices
from .scans import Scan, random_scan, scoring_scan
from .specimens import specimen

WEIGHTS = Path(__file__).with_name("weights.npz")

SEED = 1
PLANNED_STEPS = 160_000
STEPS_PER_SAVE = 2000
WARMING_STEPS = 200
RATE = 1.2e-3
# A size, the scans in a step, and the passes on each grid. Each costs about the same.
LESSONS = (
    (96, 8, (2, 2)),
    (128, 6, (2, 2)),
    (160, 4, (2, 2)),
    (192, 3, (2, 2)),
    (192, 3, (2, 2, 2)),
    (256, 2, (2, 2, 1)),
    (256, 2, (2, 2)),
)
# Each step draws from so many specimens, one of which is new.
SPECIMENS_IN_TURN = 400


def examples_at(
    step: int, specimen_numbered: Callable[[int], Picture]
) -> tuple[list[Scan], Tensor, Sequence[int]]:
    """They depend on the step alone, so a resumed run sees the same ones."""
    rng = np.random.default_rng([SEED, 0, step])
    size, count, passes = LESSONS[step % len(LESSONS)]
    numbers = step // 2 + rng.choice(SPECIMENS_IN_TURN, count, replace=False)
    pairs = [random_scan(rng, specimen_numbered(int(number)), size) for number in numbers]
    return [scan for scan, _ in pairs], stacked([truth for _, truth in pairs]), passes


def relative_errors(image: Tensor, truth: Tensor) -> Tensor:
    return (image - truth).flatten(1).norm(dim=1) / truth.flatten(1).norm(dim=1)


def loss_of(guesses: Sequence[tuple[Tensor, Tensor]], truth: Tensor) -> Tensor:
    """The error's logarithm, as results are geometric means; and Laplace's likelihood of it."""
    total = torch.zeros(())
    for number, (image, log_error) in enumerate(guesses, 1):
        target = functional.avg_pool2d(truth, truth.shape[-1] // image.shape[-1])
        miss = (image.detach() - target).abs() + 0.004
        doubt = (log_error + miss * (-log_error).exp()).mean()
        share = 1 if number == len(guesses) else 0.3 if target.shape == truth.shape else 0.05
        total = total + share * (
            (relative_errors(image, target) + 0.04).log().mean() + 0.05 * doubt
        )
    return total


def error_on(guide: Guide, slices: dict[str, Picture]) -> float:
    """The geometric mean of the relative errors from 90 and 120 degrees, at 192 pixels."""
    logs = []
    for real in slices.values():
        scans, truths = zip(*(scoring_scan(real, 192, arc) for arc in (90, 120)), strict=True)
        with torch.no_grad():
            logs.append(relative_errors(guide(scans, (2, 2))[-1][0].relu(), stacked(truths)).log())
    return float(torch.cat(logs).mean().exp())


class Trainer:
    """The published weights are a running mean of the trained ones."""

    def __init__(self, state_file: Path) -> None:
        torch.manual_seed(SEED)
        self.state_file, self.guide = state_file, Guide()
        self.step, self.hours, self.warmed = 0, 0.0, 0
        inner = [
            p
            for name, p in self.guide.named_parameters()
            if p.ndim == 2 and min(p.shape) >= 32 and "head" not in name
        ]
        others = [p for p in self.guide.parameters() if all(p is not q for q in inner)]
        self.optimisers = [
            torch.optim.Muon(inner, RATE, weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, RATE, betas=(0.9, 0.98), weight_decay=0),
        ]
        if WEIGHTS.exists():
            stored = dict(np.load(WEIGHTS))
            self.step, self.hours = int(stored.pop("step")), float(stored.pop("hours"))
            self.guide.load_state_dict({name: torch.from_numpy(w) for name, w in stored.items()})
        self.mean = swa_utils.AveragedModel(
            self.guide, multi_avg_fn=swa_utils.get_ema_multi_avg_fn(0.998)
        ).eval()
        state = torch.load(state_file) if state_file.exists() else {}
        # The published weights may have been trained further on another machine.
        if state.get("step") == self.step:
            self.warmed = WARMING_STEPS
            for part, saved in zip(self.parts(), state["parts"], strict=True):
                part.load_state_dict(saved)

    def parts(self) -> list[torch.nn.Module | torch.optim.Optimizer]:
        return [self.guide, self.mean, *self.optimisers]

    def learn(self, scans: list[Scan], truth: Tensor, passes: Sequence[int]) -> None:
        self.step, self.warmed = self.step + 1, min(self.warmed + 1, WARMING_STEPS)
        self.guide.zero_grad()
        loss_of(self.guide(scans, passes), truth).backward()
        torch.nn.utils.clip_grad_norm_(self.guide.parameters(), 1, error_if_nonfinite=True)
        for optimiser in self.optimisers:
            remaining = 1 - self.step / PLANNED_STEPS
            optimiser.param_groups[0]["lr"] = RATE * self.warmed / WARMING_STEPS * remaining
            optimiser.step()
        self.mean.update_parameters(self.guide)

    def save(self) -> None:
        unfinished = self.state_file.with_suffix(".part")
        torch.save({"step": self.step, "parts": [p.state_dict() for p in self.parts()]}, unfinished)
        unfinished.replace(self.state_file)
        weights = {name: w.half().numpy() for name, w in self.mean.module.state_dict().items()}
        unfinished = WEIGHTS.with_suffix(".part.npz")
        np.savez(unfinished, step=self.step, hours=self.hours, **weights)
        unfinished.replace(WEIGHTS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("objects", type=Path, help="the folder of real slices")
    parser.add_argument(
        "--state",
        type=Path,
        default=Path("build/guide-state.pt"),
        help="where the optimisers' state is kept",
    )
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    known, held_out = (real_slices(arguments.objects, held) for held in (False, True))
    trainer = Trainer(arguments.state)

    @lru_cache(2 * SPECIMENS_IN_TURN)
    def specimen_numbered(number: int) -> Picture:
        return specimen(np.random.default_rng([SEED, 1, number]), list(known.values()))

    while trainer.step < PLANNED_STEPS:
        start = time.process_time()
        for _ in range(STEPS_PER_SAVE):
            trainer.learn(*examples_at(trainer.step, specimen_numbered))
        trainer.hours += (time.process_time() - start) / 3600
        errors = error_on(trainer.mean.module, known), error_on(trainer.mean.module, held_out)
        trainer.save()
        history.record(trainer.step, trainer.hours, *errors)
        print(
            f"step {trainer.step}, {trainer.hours:.2f} hours: {errors[1]:.4f} held out", flush=True
        )


if __name__ == "__main__":
    main()
