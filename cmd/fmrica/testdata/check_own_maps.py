"""Check a run's own version of given maps: CLEANED MAPS RESULT dual|guided.

CLEANED is a run whose voxels need no more cleaning than the removal of their means.
"""
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

out = Path(sys.argv[3])
inside = nib.load(out / "mask.nii.gz").get_fdata() > 0
x, given, got = (nib.load(path).get_fdata()[inside] for path in (sys.argv[1], sys.argv[2], out / "maps_raw.nii.gz"))
x -= x.mean(axis=1, keepdims=True)
stage1 = np.linalg.lstsq(np.column_stack([stats.zscore(given), np.ones(len(x))]), x, rcond=None)[0][:-1]

if sys.argv[4] == "dual":
    want = np.linalg.lstsq(stats.zscore(stage1, axis=1).T, x.T, rcond=None)[0].T
    unit = got.std() / want.std()  # the whole run is scaled by one factor
    assert_allclose(got, unit * want, atol=1e-3 * got.std())
    amplitude = pd.read_csv(out / "components.tsv", sep="\t").amplitude
    assert_allclose(amplitude, unit * stage1.std(axis=1), rtol=1e-2)
else:  # a general optimiser climbs Du and Fan's objective
    white = np.linalg.svd(x - x.mean(axis=0), full_matrices=False)[0][:, :-1] * np.sqrt(len(x))
    gaussian = integrate.quad(lambda z: np.log(np.cosh(z)) * stats.norm.pdf(z), -12, 12)[0]

    def negentropy(w):
        return (np.log(np.cosh(white @ w / np.linalg.norm(w))).mean() - gaussian) ** 2

    for k, guide in enumerate(stats.zscore(given).T):
        start = white.T @ guide / len(x)
        weight = np.tan(np.pi / 2 * np.linalg.norm(start)) / negentropy(start)
        best = optimize.minimize(
            lambda w: -np.arctan(weight * negentropy(w)) * 2 / np.pi - w @ start / np.linalg.norm(w), start).x
        assert np.corrcoef(got[:, k], white @ best)[0, 1] > 0.999, k
        assert_allclose([got[:, k].mean(), got[:, k].std()], [0, 1], atol=1e-3)
print("all agree")
