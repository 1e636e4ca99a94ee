"""Simulation-based calibration of every sampler, and of two that are biased on purpose."""

from tests.support import sbc

DATA_SETS = 400


def main() -> None:
    print(f"{DATA_SETS} data sets each. The least p-value of uniform ranks, over a case's parameters:")
    tests, least = 0, 1.0
    for name, case in (sbc.CASES | sbc.BIASED).items():
        found = sbc.p_values(case, DATA_SETS)
        worst = min(found, key=found.__getitem__)
        print(f"{name:28} {found[worst]:8.2g}  {worst} (of {len(found)})", flush=True)
        if name in sbc.CASES:
            tests, least = tests + len(found), min(least, found[worst])
        elif found[worst] > 1e-4:
            raise SystemExit("A biased sampler passed.")
    print(f"The least of the {tests} sound samplers' p-values is {least:.2g}.")
    if least * tests < 0.05:
        raise SystemExit("That is too small for chance.")


if __name__ == "__main__":
    main()
