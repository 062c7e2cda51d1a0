"""Prints SciPy's and statsmodels' figures for generated samples.

    pip install scipy statsmodels
    python normality.py > normality.csv

The samples are not stored: normality_test.go draws the same ones from the same
generator, and the mean and the standard deviation show that it did.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy
import statsmodels
from numpy.typing import NDArray
from scipy import stats
from statsmodels.stats.diagnostic import lilliefors, normal_ad

Values = NDArray[np.float64]

SIZES = [3, 4, 5, 6, 8, 11, 12, 26, 50, 101, 500, 2000]
# Each shape maps a uniform value, and its position, to a value of the sample.
SHAPES: dict[str, Callable[[float, int], float]] = {
    "normal": lambda u, _: 50 + 8 * stats.norm.ppf(u),
    "lognormal": lambda u, _: math.exp(3 + 0.8 * stats.norm.ppf(u)),
    "left": lambda u, _: 100 * u**0.25,
    "ties": lambda u, _: 1 + math.floor(12 * u),
    "outlier": lambda u, i: 900 if i == 0 else 10 + u,
}


def draw(shape: str, n: int) -> Values:
    """Draws from Park and Miller's generator, seeded by the size."""
    state, values = 20030619 + n, []
    for i in range(n):
        state = state * 48271 % 2147483647
        values.append(SHAPES[shape](state / 2147483647, i))
    return np.array(values, dtype=np.float64)


def cramer_von_mises(x: Values) -> tuple[float, float]:
    """Simulates the p-value, since neither library has a formula for estimated parameters."""
    fit = stats.goodness_of_fit(stats.norm, x, statistic="cvm", n_mc_samples=9999, rng=len(x))
    return fit.statistic, fit.pvalue


def figures(x: Values) -> dict[str, float | None]:
    """Returns one row; None where a figure is not defined for so few values."""
    n = len(x)
    w, w_p = stats.shapiro(x)
    w2, w2_p = cramer_von_mises(x)
    a2_p = normal_ad(x)[1] if n >= 8 else None
    jb, jb_p = stats.jarque_bera(x)
    return {
        "mean": x.mean(),
        "std_dev": x.std(ddof=1),
        "skewness": stats.skew(x, bias=False),
        "kurtosis": stats.kurtosis(x, bias=False) if n >= 4 else None,
        "q25": np.quantile(x, 0.25, method="averaged_inverted_cdf"),
        "w": w,
        "w_p": w_p,
        "d": stats.kstest(x, stats.norm(x.mean(), x.std(ddof=1)).cdf).statistic,
        "d_p": lilliefors(x, pvalmethod="approx")[1] if n >= 5 else None,
        "w2": w2,
        "w2_p": w2_p if n >= 8 else None,
        "a2": stats.anderson(x).statistic,
        "a2_p": a2_p,
        "jb": jb,
        "jb_p": jb_p,
        "lambda": stats.boxcox_normmax(x, method="mle", ymax=np.inf),
    }


def main() -> None:
    """Writes the table."""
    rows = [(shape, n, figures(draw(shape, n))) for shape in SHAPES for n in SIZES]
    print(f"# SciPy {scipy.__version__}, statsmodels {statsmodels.__version__}")
    print("shape", "n", *rows[0][2], sep=",")
    for shape, n, row in rows:
        print(shape, n, *("" if v is None else f"{v:.7g}" for v in row.values()), sep=",")


if __name__ == "__main__":
    main()
