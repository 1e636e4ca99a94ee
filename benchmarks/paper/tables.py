"""The paper's tables beside ours, in Markdown."""

from collections.abc import Iterable, Sequence
from typing import Any

from benchmarks.paper.results import Results
from tests.support.paper import BETA, POSTERIOR

_THEIR_FITS = {  # K-S and its p-value, A-D and its p-value, AIC, BIC
    "inverse_gamma": (0.088842, 0.2687, 3.0864, 0.2472, 889.15, 894.84),
    "lognormal": (0.14371, 0.01054, 2.3471, 0.4979, 917.15, 922.83),
    "gamma": (0.23535, 1.55e-6, 3.6679, 0.1356, 993.57, 999.26),
    "weibull": (0.69271, 2.2e-16, 1.9341, 0.000549, 984.51, 990.20),
    "pareto": (0.21191, 2.22e-6, 2.4579, 0.4522, 955.11, 960.80),
}
_THEIR_RATES = ("The paper", "0.030299 (0.000021)", "3.2694 (0.0036)", "0.0000171 (0.0000002)", "0.9267%", "1.31")
_THEIR_VALUES = (
    "The paper, its four clusters",
    "both",
    "44.9 to 46.6",
    "0.09 to 0.12",
    "-0.13 to 0.27",
    "0.58 to 1.11",
)


def all_tables(found: Results) -> dict[str, str]:
    return {
        "fits": _fits(found.losses["severity_table"]["pooled"]["families"]),
        "claims": _claims(found.claims),
        "posterior": _posterior(found.losses),
        "rates": _rates(found.rates),
        "values": _values(found.prices),
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))


def _spread(summary: Any) -> str:
    return f"{summary['mean']:.4g} ({summary['sd']:.2g})"


def _cluster(result: Any, part: str, peril: str) -> int:
    return next(n + 1 for n, group in enumerate(result["clusters"][part]["partition"]) if peril in group)


def _fits(ours: Any) -> str:
    def cells(figures: Sequence[float], least: Sequence[float]) -> list[str]:
        ks, ks_p, darling, darling_p, aic, bic = figures
        return [
            f"{ks:.3f} ({ks_p:.2g})",
            f"{darling:.2f} ({darling_p:.2g})",
            f"{aic - least[4]:.1f}, {bic - least[5]:.1f}",
        ]

    names = ("ks", "ks_p_value", "anderson_darling", "anderson_darling_p_value", "aic", "bic")
    own = {family: [fit[name] for name in names] for family, fit in ours.items()}
    best, theirs = (min(fits.values(), key=lambda fit: fit[4]) for fits in (own, _THEIR_FITS))
    header = [
        f"{who}: {what}" for who in ("Paper", "Ours") for what in ("K-S (p)", "A-D (p)", "AIC, BIC over the best")
    ]
    return _table(["Family", *header], ([f, *cells(_THEIR_FITS[f], theirs), *cells(own[f], best)] for f in own))


def _claims(result: Any) -> str:
    def beside(truth: float, summary: Any) -> str:
        low, high = summary["hpd95"]
        return f"{truth:.4g} → {_spread(summary)}{'' if low <= truth <= high else ' †'}"

    rows = [
        [
            name,
            *(beside(truth, own[key]) for key, truth in zip(("kappa", "theta", "alpha"), POSTERIOR[name], strict=True)),
            ", ".join(f"{rate['mean']:,.0f}" for rate in own["quarterly_rates"]),
            _cluster(result, "severity", name),
        ]
        for name, own in result["perils"].items()
    ]
    slope = ["beta", "", "", beside(BETA, result["beta"]), "", ""]
    return _table(["Peril", "kappa", "theta", "alpha", "Claims in each quarter", "Cluster"], [*rows, slope])


def _posterior(result: Any) -> str:
    rows = (
        [
            name,
            own["event_count"],
            *map(_spread, (own["annual_rate"], own["severity"]["shape"])),
            _spread({part: own["severity"]["scale"][part] / 1e6 for part in ("mean", "sd")}),
            *(_cluster(result, part, name) for part in ("severity", "frequency")),
        ]
        for name, own in result["perils"].items()
    )
    return _table(
        ["Peril", "Events", "A year", "Shape", "Scale, millions", "Severity cluster", "Frequency cluster"], rows
    )


def _rates(fits: dict[str, Any]) -> str:
    rows: list[Sequence[object]] = [_THEIR_RATES]
    for name, fit in fits.items():
        own = fit["parameters"]
        geweke = max(abs(summary["geweke"]) for summary in own.values())
        rows.append(
            [name, *map(_spread, own.values()), f"{own['alpha']['mean'] / own['beta']['mean']:.4%}", f"{geweke:.2f}"]
        )
    return _table(["Fit", "alpha", "beta", "sigma²", "alpha / beta", "Largest Geweke z"], rows)


def _values(prices: list[Any]) -> str:
    rows: list[Sequence[object]] = [_THEIR_VALUES]
    for number, job in enumerate(prices):
        for measure in ("physical", "risk_neutral"):
            result = job["result"]
            moments, error = (
                result[measure]["distribution"],
                result[measure].get("standard_error", result["standard_error"]),
            )
            rest = (f"{moments[name]:.2f}" for name in ("sd", "skewness", "kurtosis"))
            rows.append(
                [f"Cluster {number + 1}", measure.replace("_", "-"), f"{moments['mean']:.2f} ± {error:.2f}", *rest]
            )
    return _table(["Bond", "Measure", "Mean", "SD", "Skewness", "Excess kurtosis"], rows)
