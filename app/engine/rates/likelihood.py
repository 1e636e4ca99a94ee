"""The exact likelihood of dr = (alpha - beta r) dt + sigma sqrt(r) dW."""

import math

from app.engine.arrays import Floats
from app.engine.jit import helper
from app.engine.special import log_scaled_bessel_i


@helper
def log_likelihood(alpha: float, beta: float, sigma_squared: float, roots: Floats, steps: Floats) -> float:
    """Of the rates after the first, given their square roots (n,) and the years between them (n - 1,).

    2 c r' is noncentral chi-square, with density c exp(-u - v) (v / u)^(q / 2) I_q(2 sqrt(u v)) in r',
    where u = c r exp(-beta step) and v = c r'.
    """
    q = 2.0 * alpha / sigma_squared - 1.0
    total = q * math.log(roots[-1] / roots[0])  # the ratios of successive rates telescope
    step, c, log_c, root_decay = -1.0, 0.0, 0.0, 0.0
    for n in range(len(steps)):
        if steps[n] != step:
            step = steps[n]
            c = -2.0 * beta / (sigma_squared * math.expm1(-beta * step))
            log_c, root_decay = math.log(c), math.exp(-0.5 * beta * step)
        start, end = roots[n] * root_decay, roots[n + 1]
        total += log_c - c * (end - start) ** 2 + 0.5 * q * beta * step
        total += log_scaled_bessel_i(q, 2.0 * c * start * end)
    return total
