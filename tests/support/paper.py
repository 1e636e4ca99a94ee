"""The posterior means that Domfeh, Chatterjee and Dixon report, and a synthetic catalog drawn at them."""

from typing import Any

import numpy as np

BETA = 0.0615
POSTERIOR = {  # kappa, theta, alpha
    "Windstorm": (1.268e-4, 8.076e-9, 9.165),
    "Severe Storm": (1.226e-4, 7.586e-9, 9.811),
    "Hailstorm": (1.268e-4, 8.086e-9, 9.344),
    "Winter Storm": (1.268e-4, 8.086e-9, 9.750),
    "Flood": (1.859e-4, 1.420e-8, 9.626),
    "Tornado": (1.617e-4, 1.142e-8, 9.323),
    "Hurricane": (1.583e-4, 1.139e-8, 9.750),
    "Tropical Storm": (2.948e-3, 3.259e-7, 9.539),
    "Fire": (4.095e-3, 4.572e-7, 9.052),
}


def simulated_catalog() -> dict[str, Any]:
    """One row for each peril and quarter of the paper's thirteen years."""
    rng, events = np.random.default_rng(0), []
    for peril, (kappa, theta, alpha) in POSTERIOR.items():
        for quarter in range(52):
            claims = int(rng.poisson(np.exp(alpha + BETA * (1 + quarter % 4))))
            day = f"{2008 + quarter // 4}-{2 + 3 * (quarter % 4):02}-15"
            events.append({"date": day, "peril": peril, "claims": claims, "loss": rng.gamma(claims * kappa) / theta})
    return {"events": events, "observed_from": "2008-01-01", "observed_to": "2020-12-31", "reporting_threshold": 0}
