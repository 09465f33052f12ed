"""Check every image of a surface run's result with nibabel and Workbench."""
import subprocess
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
from numpy.testing import assert_allclose

run, out = map(Path, sys.argv[1:])
given = nib.load(run)
cifti = run.suffix == ".nii"


def frames(image):
    return image.get_fdata() if cifti else np.array([a.data for a in image.darrays], float)


def side(image):
    return image.meta["AnatomicalStructurePrimary"]


images = {p.name.split(".")[0]: p for p in out.rglob("*" + run.suffix)}
assert len(images) >= 8, images
for name, path in images.items():
    image = nib.load(path)
    if cifti:
        assert image.header.get_axis(1) == given.header.get_axis(1)
    else:
        assert side(image) == side(given)
    if name.startswith("maps"):
        names = image.header.get_axis(0).name if cifti else [a.meta["Name"] for a in image.darrays]
        assert list(names[:2]) == ["ic01", "ic02"]
    sums = subprocess.check_output(["wb_command", "-cifti-stats" if cifti else "-metric-stats", path, "-reduce", "L2NORM"])
    assert_allclose(np.array(sums.split(), float), np.linalg.norm(frames(image), axis=1), rtol=1e-4)

data = frames(given)
assert_allclose(frames(nib.load(images["mean"]))[0], data.mean(0), rtol=1e-5, atol=1e-4)
courses = np.loadtxt(out / "timecourses.tsv", skiprows=1)
weights = np.linalg.pinv(courses) @ (data - data.mean(0))
assert_allclose(frames(nib.load(images["clean"])), data - courses[:, [0, 2]] @ weights[[0, 2]], atol=1e-5 * np.abs(data).max())
