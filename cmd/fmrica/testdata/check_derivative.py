"""Looks for the files of a denoised batch as a user of pybids would."""
import sys

import numpy as np
from bids import BIDSLayout

layout = BIDSLayout(sys.argv[1], is_derivative=True)
runs = layout.get(desc="denoised", suffix="bold", space="MNI", extension=".nii.gz")
assert len(runs) == 3, runs
for run in runs:
    scan = {"subject": run.entities["subject"], "task": "a"}
    [mask] = layout.get(desc="brain", suffix="mask", extension=".nii.gz", **scan)
    [maps] = layout.get(suffix="components", extension=".nii.gz", **scan)
    [courses] = layout.get(suffix="mixing", extension=".tsv", **scan)
    assert run.get_metadata()["RepetitionTime"] == 2.5
    assert mask.get_metadata()["Type"] == "Brain"
    assert run.get_image().shape == (*mask.get_image().shape, 90)
    z = maps.get_image().get_fdata()[mask.get_image().get_fdata() > 0]
    assert z.shape[1] == 5 and np.allclose(z.std(axis=0), 1, atol=0.01) and np.allclose(z.mean(axis=0), 0, atol=0.01)
    assert np.loadtxt(courses.path, skiprows=1).shape == (90, 5)
print("all found")
