"""Check a denoised run: RUN RESULT DENOISED FIRST END COMPONENTS partial|aggressive."""
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

run, out, denoised = nib.load(sys.argv[1]), Path(sys.argv[2]), nib.load(sys.argv[3])
first, end, noise = int(sys.argv[4]), int(sys.argv[5]), [int(n) - 1 for n in sys.argv[6].split(",")]
courses = pd.read_csv(out / "timecourses.tsv", sep="\t")
mixing = courses.to_numpy()
data = run.get_fdata()[..., first:end].reshape(-1, end - first).T
centred = data - data.mean(axis=0)
weights = np.linalg.pinv(mixing[:, noise]) @ centred if sys.argv[7] == "aggressive" else (np.linalg.pinv(mixing) @ centred)[noise]
assert_allclose(denoised.get_fdata().reshape(-1, end - first).T, data - mixing[:, noise] @ weights, rtol=3e-7, atol=1e-4)
assert denoised.get_data_dtype() == np.float32 and denoised.header.get_zooms() == run.header.get_zooms()
assert_array_equal(denoised.affine, run.affine)
assert pd.read_csv(sys.argv[3].split(".nii")[0] + "_confounds.tsv", sep="\t").equals(courses.iloc[:, noise])
print("all agree")
