"""Recompute the significant maps and the effects of a result (--scale variance --contrast 'x=cue-0.5*task')."""
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, special, stats

run, out = map(Path, sys.argv[1:])
inside = nib.load(out / "mask.nii.gz").get_fdata() > 0
stat, sig, melodic = (nib.load(out / f"{name}.nii.gz").get_fdata() for name in ("maps_stat", "maps_sig", "melodic_IC"))
courses, design, table, effects, clusters = (
    pd.read_csv(out / f"{name}.tsv", sep="\t") for name in ("timecourses", "design", "components", "effects", "clusters_sig"))
n, k = courses.shape
drifts = np.cos(np.pi / n * np.outer(np.arange(n) + 0.5, np.arange(int(2 * n * 2.5 / 128) + 1)))


def least_squares(regressors, series):
    """Weights, their covariance for unit noise, residual sums of squares and degrees of freedom, beside the drifts."""
    x = np.column_stack([regressors, drifts])
    weights, squares = np.linalg.lstsq(x, series, rcond=None)[:2]
    q = regressors.shape[1]
    return weights[:q], np.linalg.inv(x.T @ x)[:q, :q], squares, n - x.shape[1]


weights, covariance, squares, freedom = least_squares(courses, nib.load(run / "bold.nii.gz").get_fdata()[inside].T)
t = weights / np.sqrt(np.outer(np.diag(covariance), squares / freedom))
for i, z in enumerate(-np.sign(t) * special.ndtri(special.stdtr(freedom, -np.abs(t)))):
    spread = max(1, min(np.median(z[z > 0]), -np.median(z[z < 0])) / special.ndtri(0.75))
    assert_allclose(table.background_sd[i], spread, rtol=1e-3)
    assert_allclose(stat[inside][:, i], z / spread, atol=5e-3)
    p = 2 * stats.norm.sf(np.abs(stat[inside][:, i]))
    passing = max(rank for rank in range(len(p) + 1) if np.sum(p <= 0.05 * rank / len(p)) >= rank)
    assert_array_equal(sig[inside][:, i], stat[inside][:, i] * (stats.rankdata(p) <= passing))
    assert table.significant_voxels[i] == passing
    sizes = [np.bincount(ndimage.label(side, np.ones((3, 3, 3)))[0].ravel())[1:] for side in (sig[..., i] > 0, sig[..., i] < 0)]
    assert_array_equal(clusters.voxels[clusters.component == table.component[i]], np.sort(np.concatenate(sizes))[::-1])
assert not stat[~inside].any()
assert_array_equal(melodic, stat)

assert list(effects.term[:4]) == ["cue", "task", "x", "all"] and len(effects) == 4 * k
weights, covariance, squares, freedom = least_squares(design[["cue", "task"]], courses)
for term, contrast in {"cue": [1, 0], "task": [0, 1], "x": [1, -0.5]}.items():
    own, beta = effects[effects.term == term], contrast @ weights
    plain = beta / np.sqrt(contrast @ covariance @ contrast * squares / freedom)
    assert_allclose(own.beta, beta, atol=1e-5)
    assert_allclose(own.partial_r, plain / np.sqrt(plain**2 + freedom), atol=1e-5)
    assert_allclose(own.p, 1 - (1 - 2 * stats.t.sf(own.t.abs(), own.df)) ** k, atol=1e-6)
    assert (np.sign(own.t) == np.sign(beta)).all() and own.f.isna().all()
whole = effects[effects.term == "all"]
assert_allclose(whole.partial_r, np.sqrt(1 - squares / n), atol=1e-5)
assert_allclose(whole.p, 1 - stats.f.cdf(whole.f, 2, whole.df) ** k, atol=1e-6)
print("all agree")
