"""The paper's figures, from our results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.results import Results


def draw_all(found: Results, folder: Path) -> None:
    drawings: dict[str, tuple[Callable[[Figure, Results], None], float]] = {
        "catalog": (_catalog, 3.4),
        "clusters": (_clusters, 4.0),
        "base-measure": (lambda figure, r: _traces(figure, r.claims_draws, ("zeta_1", "eta_1", "psi_1")), 5.4),
        "rate-series": (_series, 2.4),
        "rate-draws": (lambda figure, r: _traces(figure, r.rate_draws, ("alpha", "beta", "sigma_squared")), 5.4),
        "present-values": (_present_values, 3.0),
        "premiums": (_premiums, 3.2),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, (draw, height) in drawings.items():
        figure = Figure((11, height), layout="constrained")
        draw(figure, found)
        figure.savefig(folder / f"paper-{name}.png", dpi=72, metadata={"Software": None})


def _catalog(figure: Figure, found: Results) -> None:
    seasons, costs, counts = figure.subplots(1, 3, width_ratios=[1.5, 1, 1])
    years, bottom = [int(event["date"][:4]) for event in found.events], np.zeros(4)
    for peril in found.catalog["perils"]:
        own = np.bincount([(int(e["date"][5:7]) - 1) // 3 for e in found.events if e["peril"] == peril], minlength=4)
        seasons.bar(["Q1", "Q2", "Q3", "Q4"], own, bottom=bottom, label=peril[:24])
        bottom = bottom + own
    seasons.set(title="Events by quarter")
    seasons.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    edges = np.arange(min(years), max(years) + 2) - 0.5
    costs.hist(years, edges, weights=[float(event["loss"]) / 1e9 for event in found.events], rwidth=0.8)
    costs.set(title=f"Loss a year, {found.catalog['currency'] or ''} billion")
    counts.hist(years, edges, rwidth=0.8)
    counts.set(title="Events a year")
    for axes in (costs, counts):
        axes.locator_params(integer=True, nbins=5)


def _clusters(figure: Figure, found: Results) -> None:
    for axes, (part, clusters) in zip(figure.subplots(1, 2), found.losses["clusters"].items(), strict=True):
        image, names = axes.imshow(clusters["co_clustering"], vmin=0, vmax=1, cmap="Blues"), clusters["perils"]
        axes.set_yticks(range(len(names)), [f"{name[:24]} {n + 1}" for n, name in enumerate(names)], fontsize=8)
        axes.set_xticks(range(len(names)), [str(n + 1) for n in range(len(names))])
        axes.set(title=f"Chance of one {part} cluster")
        figure.colorbar(image, shrink=0.7)


def _traces(figure: Figure, draws: Any, names: tuple[str, ...]) -> None:
    """With Gelman and Rubin's ratio as the chains grow, which is the paper's BGR plot."""
    for (trace, density, ratio), name in zip(figure.subplots(3, 3, width_ratios=[2, 1, 1]), names, strict=True):
        chains = np.array(draws[name])
        trace.plot(np.arange(0, chains.shape[1], 10), chains[:, ::10].T, linewidth=0.5)
        trace.set(ylabel=name)
        density.hist(chains.ravel(), 50, density=True)
        density.set(yticks=[], ylabel="density")
        density.locator_params(axis="x", nbins=4)
        sizes = np.linspace(20, chains.shape[1], 50).astype(int)
        ratio.plot(sizes, [np.sqrt(chains[:, :n].var() / chains[:, :n].var(axis=1).mean()) for n in sizes])
        ratio.set(ylabel="R-hat")
    trace.set(xlabel="draw")
    ratio.set(xlabel="draws so far")


def _series(figure: Figure, found: Results) -> None:
    axes, days = figure.subplots(), np.array([row["date"] for row in found.observations], "datetime64[D]")
    axes.plot(days, [100 * float(row["rate"]) for row in found.observations])
    axes.set(ylabel="% a year", title="The short rate")


def _present_values(figure: Figure, found: Results) -> None:
    for number, axes in enumerate(figure.subplots(1, len(found.prices), squeeze=False, sharey=True)[0]):
        for measure in ("physical", "risk_neutral"):
            histogram = found.prices[number]["result"][measure]["distribution"]["histogram"]
            axes.stairs(histogram["probabilities"], histogram["edges"], label=measure.replace("_", "-"))
        axes.set(title=f"Cluster {number + 1}", xlabel="Present value of 100", yscale="log", ylim=(1e-4, 1))
    figure.axes[0].set(ylabel="Probability")
    figure.axes[0].legend(loc="upper center")


def _premiums(figure: Figure, found: Results) -> None:
    for axes, name in zip(figure.subplots(1, 2), ("risk_premium", "expected_yield"), strict=True):
        rates = np.array([cell[name] for cell in found.grid], float).reshape(-1, 10)
        axes.plot(range(1, 11), 100 * rates.T, marker="o", label=[f"Cluster {n + 1}" for n in range(len(rates))])
        axes.set(title=name, xlabel="Maturity, years", ylabel="% a year")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
