"""The guide: one U-Net, applied from coarse grids to fine, with the projector between passes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .canvas import Picture
from .scans import Scan

WIDTHS = (32, 64, 96, 128)
SIZE_STEP = 2 ** len(WIDTHS)  # Every grid's size is a multiple of this.
STARTING_STEPS = 8


class Convolution(nn.Module):
    """Its weights are a matrix, (out, row x col x in), as the optimiser wants them."""

    def __init__(self, inputs: int, outputs: int, side: int = 3, gain: float = 1) -> None:
        super().__init__()
        self.side, fan_in = side, side * side * inputs
        self.weight = nn.Parameter(gain * torch.randn(outputs, fan_in) / fan_in**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, x: Tensor) -> Tensor:
        kernel = self.weight.view(len(self.weight), self.side, self.side, -1).permute(0, 3, 1, 2)
        return functional.conv2d(x, kernel, self.bias, 2 - self.side % 2, self.side // 3)


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = Convolution(width, width), Convolution(width, width, gain=0.2)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(self.first(x.relu()).relu_())


class FarView(nn.Module):
    """Tells each place what its whole row and its whole column hold, at any image size."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.rows, self.cols = Convolution(width, width, 1, 0.2), Convolution(width, width, 1, 0.2)

    def forward(self, x: Tensor) -> Tensor:
        active = x.relu()
        return x + self.rows(active.mean(3, keepdim=True)) + self.cols(active.mean(2, keepdim=True))


def doubled(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=2)


class UNet(nn.Module):
    """Works on blocks of 2 x 2 pixels, and hands its last features on to the next pass."""

    def __init__(self) -> None:
        super().__init__()
        self.head = Convolution(4 * 4, WIDTHS[0])
        self.conditions = nn.Linear(4, WIDTHS[0])
        self.downs = nn.ModuleList(Convolution(a, b, 2) for a, b in pairwise(WIDTHS))
        self.encoders = nn.ModuleList(Residual(width) for width in WIDTHS[1:])
        self.bottom = nn.Sequential(FarView(WIDTHS[-1]), Residual(WIDTHS[-1]))
        self.ups = nn.ModuleList(Convolution(b, a, 1, 0.5) for a, b in pairwise(WIDTHS))
        self.decoders = nn.ModuleList(Residual(width) for width in WIDTHS[:-1])
        self.tail = Convolution(WIDTHS[0], 3 * 4, gain=0.03)

    def forward(
        self, images: Tensor, conditions: Tensor, memory: Tensor | None
    ) -> tuple[Tensor, Tensor]:
        blocks = functional.pixel_unshuffle(images, 2).contiguous(memory_format=torch.channels_last)
        x = self.head(blocks) + self.conditions(conditions)[..., None, None]
        x, skipped = x if memory is None else x + memory / 2, []
        for down, encoder in zip(self.downs, self.encoders, strict=True):
            skipped.append(x)
            x = encoder(down(x))
        x = self.bottom(x)
        for up, decoder in zip(self.ups[::-1], self.decoders[::-1], strict=True):
            x = decoder(skipped.pop() + doubled(up(x)))
        return functional.pixel_shuffle(self.tail(x).float(), 2), x


def stacked(images: Sequence[Picture]) -> Tensor:
    return torch.from_numpy(np.stack(images).astype(np.float32, copy=False))[:, None]


class Normal(torch.autograd.Function):
    """Each scan's normal operator, which is its own transpose."""

    @staticmethod
    def forward(context: Any, x: Tensor, scans: Sequence[Scan]) -> Tensor:
        context.scans = scans
        images = x.detach().contiguous().numpy()[:, 0]
        return stacked([scan.normal(image) for scan, image in zip(scans, images, strict=True)])

    @staticmethod
    def backward(context: Any, slope: Tensor) -> tuple[Tensor, None]:
        return Normal.forward(context, slope, context.scans), None


def first_image(seen: Tensor, scans: Sequence[Scan]) -> Tensor:
    """A few projected gradient steps with inertia, towards a non-negative image that fits."""
    x = ahead = seen.relu()
    for _ in range(STARTING_STEPS):
        last, x = x, (ahead + seen - Normal.apply(ahead, scans)).relu()
        ahead = x + 0.7 * (x - last)
    return x


def conditions_of(scan: Scan, repeat: int, is_coarsest: bool) -> list[float]:
    degrees = scan.orbit.degrees
    overlap = np.radians(np.median(np.diff(degrees))) * len(scan.support)
    return [np.ptp(degrees) / 45 - 2.3, np.log(overlap) - 1, repeat, is_coarsest]


class Guide(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet()

    def forward(self, scans: Sequence[Scan], passes: Sequence[int]) -> list[tuple[Tensor, Tensor]]:
        """After each pass, the image and the logarithm of its expected error.

        `passes` counts them for each grid, from the coarsest to the scans' own.
        """
        pyramid = [scans]
        for _ in passes[1:]:
            pyramid.insert(0, [scan.coarser() for scan in pyramid[0]])
        guesses: list[tuple[Tensor, Tensor]] = []
        memory = None
        for level, count in zip(pyramid, passes, strict=True):
            seen = stacked([scan.pulled_back(scan.rays) for scan in level])
            support = stacked([scan.support for scan in level])
            coverage = stacked([scan.coverage() for scan in level])
            if memory is None:
                x = first_image(seen, level)
            else:
                x = functional.interpolate(x, scale_factor=2, mode="bilinear") * support
                memory = doubled(memory)
            for repeat in range(count):
                misfit = seen - Normal.apply(x, level)
                images = torch.cat([x, 4 * misfit, seen, (support + coverage) / 2], 1)
                conditions = [conditions_of(scan, repeat, level is pyramid[0]) for scan in level]
                with torch.autocast("cpu", torch.bfloat16, self.training and HAS_BFLOAT16):
                    output, memory = self.unet(images, torch.tensor(conditions).float(), memory)
                change, step, log_error = output.split(1, 1)
                x = (x + change + 2 * step.sigmoid() * misfit) * support
                guesses.append((x, (log_error - 2.5).clamp(min=-7)))
        return guesses


HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()
