"""The record of the training, as a table and a plot."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

TABLE = Path(__file__).with_name("history.csv")


def record(step: int, hours: float, known_error: float, held_out_error: float) -> None:
    with TABLE.open("a") as table:
        print(f"{step},{hours:.3f},{known_error:.4f},{held_out_error:.4f}", file=table)
    plot()


def plot() -> None:
    _, hours, known, held_out = np.loadtxt(TABLE, delimiter=",", skiprows=1, ndmin=2).T
    figure = Figure((5, 3), layout="constrained")
    axes = figure.add_subplot(xlabel="core-hours", ylabel="relative error")
    axes.plot(hours, held_out, label="held-out real slices")
    axes.plot(hours, known, label="real slices that it learns from")
    axes.legend()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(TABLE.with_suffix(".svg"), metadata={"Date": None, "Creator": None})
