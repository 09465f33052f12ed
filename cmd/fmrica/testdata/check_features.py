"""Recompute the features of a result (--high-pass 0 --motion motion.par) from the simulated run that it was made of."""
import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import ndimage, stats

run, out = map(Path, sys.argv[1:])
courses, table, quality = (pd.read_csv(out / f"{name}.tsv", sep="\t") for name in ("timecourses", "components", "quality"))
mask, motion = nib.load(out / "mask.nii.gz"), np.loadtxt(run / "motion.par")
inside, n = mask.get_fdata() > 0, len(courses)

steps = np.diff(motion, axis=0, prepend=motion[:1])
displacement = np.abs(steps[1:]) @ [50, 50, 50, 1, 1, 1]
dvars = np.sqrt(np.mean(np.diff(nib.load(run / "bold.nii.gz").get_fdata()[inside]) ** 2, axis=0))
assert_allclose(quality.framewise_displacement[1:], displacement, rtol=1e-6)
assert_allclose(quality.dvars[1:], dvars, rtol=1e-5)
assert_allclose(json.loads((out / "summary.json").read_text())["motion"]["mean_fd"], displacement.mean())

padded = np.pad(np.c_[motion, steps], [(1, 1), (0, 0)])
lagged = np.hstack([padded[lag:lag + n] for lag in range(3)])
hertz = np.fft.rfftfreq(n, 2.5)
shallow = ndimage.distance_transform_edt(inside, np.minimum(mask.header.get_zooms(), 6)) <= 6.001
maps = np.moveaxis(nib.load(out / "maps_sig.nii.gz").get_fdata(), 3, 0)
for (_, course), row, z in zip(courses.items(), table.itertuples(), maps):
    power = (np.abs(np.fft.rfft(course)) ** 2)[hertz > 0.0100001].cumsum()
    middle = hertz[hertz > 0.0100001][np.abs(power / power[-1] - 0.5).argmin()]
    assert_allclose(row.high_frequency, (middle - 0.01) / 0.19, atol=1e-6)
    assert_allclose(row.motion, max(np.abs(np.corrcoef(course**p, lagged.T**p)[0, 1:]).max() for p in (1, 2)), atol=1e-5)
    assert_allclose(row.spikes, stats.kurtosis(np.diff(course)), atol=1e-4)
    assert_allclose(row.dvars, np.corrcoef(np.abs(np.diff(course)), dvars)[0, 1], atol=1e-4)
    if size := np.abs(z).sum():
        planes = [np.abs(z).sum(axis=axes).max() for axes in [(0, 1), (0, 2), (1, 2)]]
        sums = np.array([np.abs(z[shallow]).sum(), max(planes), -z[z < 0].sum()])
        assert_allclose([row.edge, row.slice, row.negative], sums / size, atol=1e-6)
print("all agree")
