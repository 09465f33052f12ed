"""Refit a classifier of MELODIC folders without maps by NumPy and scikit-learn, and compare."""
import json
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy import signal, stats
from sklearn.linear_model import LogisticRegression

stored = json.loads(Path(sys.argv[1]).read_text())
tr, names = stored["tr"], [feature["name"] for feature in stored["features"]]


def measure(course):
    z = (course - course.mean()) / course.std()
    steps = np.diff(z)
    power = np.abs(np.fft.rfft(z))[1:] ** 2
    hertz = np.round(np.arange(1, len(power) + 1) / (len(z) * tr), 12)
    power, hertz = power[hertz > 0.01], hertz[hertz > 0.01]
    half = hertz[np.argmin(np.abs(np.cumsum(power) - power.sum() / 2))]
    values = {
        "high_frequency": (half - 0.01) / (0.5 / tr - 0.01),
        "spikes": stats.kurtosis(steps),
        "step_kurtosis": np.log(stats.kurtosis(steps) + 3),
        "kurtosis": np.log(stats.kurtosis(z) + 3),
        "skew": abs(stats.skew(z)),
        "step_skew": abs(stats.skew(steps)),
        "jump": np.log(abs(steps).max() / steps.std()),
        "bursts": np.log(signal.convolve(steps**2, np.ones(15) / 15, "valid")).std(),
        "power_above_0.2": np.log(power[hertz > 0.2].mean() / power.mean()),
    }
    for lag in 1, 2, 3:
        values[f"lag_{lag}"] = z[lag:] @ z[:-lag] / (len(z) - lag)
    for low, high in (0.01, 0.025), (0.025, 0.05), (0.05, 0.1), (0.1, 0.15), (0.15, 0.2):
        values[f"power_{low}_{high}"] = np.log(power[(low < hertz) & (hertz <= high)].mean() / power.mean())
    peak = np.convolve(power[(0.015 < hertz) & (hertz <= 0.105)], np.ones(round(0.01 * len(z) * tr)), "valid").max()
    assert sorted(values) == sorted(names)
    return [values[name] for name in names], peak > 0.3 * power.sum() and values["spikes"] < 3


rows = []
for run in stored["training_runs"]:
    lines = Path(run["labels"]).read_text().splitlines()[1:]
    for course, line in zip(np.loadtxt(Path(run["folder"]) / "melodic_mix").T, lines):
        rows.append((*measure(course), "True" in line, run["person"]))
x, rhythmic, noise, person = map(np.array, zip(*rows))


def fit(chosen):
    own = x[chosen]
    z = (np.clip(x, own.min(0), own.max(0)) - own.mean(0)) / own.std(0)
    model = LogisticRegression(solver="newton-cg", tol=1e-10, max_iter=1000).fit(z[chosen], noise[chosen])
    return model, model.predict_proba(z)[:, 1]


model, _ = fit(person != "")
assert_allclose([feature["weight"] for feature in stored["features"]], model.coef_[0], atol=1e-5)
assert_allclose(stored["intercept"], model.intercept_[0], atol=1e-5)
held_out = sum(np.where((person == one) & ~rhythmic, fit(person != one)[1], 0) for one in set(person))
cut = max(0.5, np.quantile(held_out[~noise], stored["keep_signal"], method="inverted_cdf"))
assert cut > 0.5
assert_allclose(stored["cut"], cut, atol=1e-5)
for row in stored["held_out"]["cuts"]:
    at = cut if row["cut"] == stored["cut"] else row["cut"]
    assert_allclose([row["signal_kept"], row["noise_removed"]], [np.mean(held_out[~noise] <= at), np.mean(held_out[noise] > at)])
print("all agree")
