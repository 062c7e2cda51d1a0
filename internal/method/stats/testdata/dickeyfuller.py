"""Generates series and statsmodels' augmented Dickey-Fuller figures for them.

    pip install statsmodels
    python dickeyfuller.py > dickeyfuller.jsonl
"""

import json
from collections.abc import Iterator

import numpy as np
import statsmodels
from numpy.typing import NDArray
from statsmodels.tsa.stattools import adfuller


def generate(n: int, rng: np.random.Generator) -> Iterator[tuple[str, NDArray[np.float64]]]:
    """Yields one series of each shape, with n values."""
    t = np.arange(n)
    yield "noise", 9000 + rng.normal(0, 300, n)
    yield "walk", 9000 + rng.normal(0, 200, n).cumsum()
    yield "trend", 5000 + 80 * t + rng.normal(0, 150, n)
    yield "yearly", 9000 + 2500 * np.sin(2 * np.pi * t / 12) + rng.normal(0, 200, n)
    yield "peak", 3000 + 6000 * (t % 12 == 0) + rng.normal(0, 60, n)
    yield "step", 700 + 400 * (t >= n // 2) + rng.normal(0, 25, n)
    yield "growth", 100 * 1.08**t + rng.normal(0, 2, n)
    yield "large", 4e8 + rng.normal(0, 1e7, n)


def halves_correlation(series: NDArray[np.float64], detrend: bool) -> float:
    """Correlates the two halves, as the detection of seasonal customers does."""
    t = np.arange(len(series))
    if detrend:
        series = series - np.polyval(np.polyfit(t, series, 1), t)
    half = len(series) // 2
    return float(np.corrcoef(series[:half], series[-half:])[0, 1])


def main() -> None:
    rng = np.random.default_rng(105007)
    for n in (8, 12, 24, 24, 24, 61):
        for shape, values in generate(n, rng):
            series = values.round(3)
            statistic, p, lag = adfuller(series, regression="c", autolag="AIC")[:3]
            print(json.dumps({
                "name": f"{shape}-{n}", "statsmodels": statsmodels.__version__,
                "statistic": statistic, "lag": int(lag), "p": p,
                "correlation": halves_correlation(series, p >= 0.05), "series": series.tolist(),
            }))


if __name__ == "__main__":
    main()
