"""Recompute a result (--melodic --scale variance --threshold 2.5) from the simulated run that it was made of."""
import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats

run, out = map(Path, sys.argv[1:])
bold = nib.load(run / "bold.nii.gz")
images = {p.name[:-7]: nib.load(p) for p in out.rglob("*.nii.gz") if not p.is_symlink()}
for name, image in images.items():
    for form in "get_qform", "get_sform":
        for ours, theirs in zip(getattr(image, form)(coded=True), getattr(bold, form)(coded=True)):
            assert_array_equal(ours, theirs)
    assert image.get_data_dtype() == (np.uint8 if name == "mask" else np.float32) and image.dataobj.slope == 1
    assert image.header["descrip"].item().startswith(b"fmrica")
for name in "maps_z", "maps_thresh", "melodic_IC", "thresh_zstat1":
    assert images[name].header.get_intent()[0] == "z score" and images[name].header["cal_max"] > 2.5

mask = images["mask"].get_fdata() > 0
raw, z, cut = (images["maps_" + name].get_fdata() for name in ("raw", "z", "thresh"))
assert not z[~mask].any() and (stats.skew(raw[mask]) > 0).all()
assert_allclose(images["mean"].get_fdata(), bold.get_fdata().mean(axis=3), rtol=1e-6)
assert_allclose(z[mask], stats.zscore(raw[mask]), atol=1e-5)
assert_array_equal(cut, z * (np.abs(z) > 2.5))

courses, design, table, clusters = (
    pd.read_csv(out / f"{name}.tsv", sep="\t") for name in ("timecourses", "design", "components", "clusters"))
summary = json.loads((out / "summary.json").read_text())
n, k = courses.shape
data = bold.get_fdata()[mask]
drifts = np.cos(np.pi / n * np.outer(np.arange(n) + 0.5, np.arange(int(2 * n * 2.5 / 128) + 1)))
left = data - (drifts @ np.linalg.lstsq(drifts, data.T, rcond=None)[0]).T
cleaned = stats.zscore(left, axis=1)
assert_allclose(np.cov(courses.T, bias=True), np.eye(k), atol=1e-6)
assert_allclose(np.sqrt(np.mean((cleaned - raw[mask] @ courses.T.to_numpy()) ** 2)), summary["metrics"]["rmse"], rtol=1e-5)
assert_allclose(table.variance_explained, (raw[mask] ** 2).mean(axis=0), rtol=1e-5)
assert_allclose(table["kurtosis"], stats.kurtosis(courses), atol=1e-5)
assert_allclose(table.r_task, courses.corrwith(design.task), atol=1e-6)
assert_array_equal(table.voxels, (cut != 0).sum(axis=(0, 1, 2)))
assert summary["best"]["task"]["component"] == table.component[table.r_task.abs().idxmax()]
assert np.corrcoef(design.task, pd.read_csv(run / "truth_timecourses.tsv", sep="\t").source01)[0, 1] > 0.999

for i, row in table.iterrows():
    peak = np.unravel_index(np.abs(z[..., i]).argmax(), mask.shape)
    assert_allclose([row.peak_z, row.peak_x_mm, row.peak_y_mm, row.peak_z_mm],
                    [z[..., i][peak], *nib.affines.apply_affine(bold.affine, peak)], atol=1e-4)
    sizes = [np.bincount(ndimage.label(side, np.ones((3, 3, 3)))[0].ravel())[1:] for side in (cut[..., i] > 0, cut[..., i] < 0)]
    assert_array_equal(clusters.voxels[clusters.component == row.component], np.sort(np.concatenate(sizes))[::-1])
    assert_array_equal(images[f"thresh_zstat{i + 1}"].get_fdata(), cut[..., i])

# What fslpy's melodicanalysis module reads, and how.
assert images["melodic_IC"].shape[3] == k
assert_array_equal(images["melodic_IC"].get_fdata(), z)
assert_allclose(np.loadtxt(out / "melodic_mix"), courses)
assert_allclose(np.loadtxt(out / "melodic_FTmix"), np.abs(np.fft.rfft(courses, n + n % 2, axis=0)[1:]) ** 2, rtol=1e-4, atol=1e-5)
change = 100 * raw[mask] * (left.std(axis=1) / data.mean(axis=1))[:, None]
share, each = table.variance_explained, range(k)
assert_allclose(np.loadtxt(out / "melodic_ICstats").T, [
    100 * share / share.sum(), 100 * share, change[raw[mask].argmax(axis=0), each], change[raw[mask].argmin(axis=0), each],
], rtol=1e-4)
print("all agree")
