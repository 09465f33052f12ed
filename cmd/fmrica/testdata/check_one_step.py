"""Check a run that was cleaned in one step: RUN RESULT DENOISED COMPONENTS partial|aggressive LOW HIGH TR TABLE...

Each TABLE has confounds, but for a column named keep, whose zeros are the censored volumes.
"""
import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd


def series(path):
    image = nib.load(path)
    if isinstance(image, nib.GiftiImage):
        return np.stack([a.data for a in image.darrays]).astype(float)
    return image.get_fdata().reshape(-1, image.shape[-1]).T


data, out, got = series(sys.argv[1]), Path(sys.argv[2]), series(sys.argv[3])
noise, n = [int(k) - 1 for k in sys.argv[4].split(",")], len(data)
low, high, tr = map(float, sys.argv[6:9])
confounds = pd.concat([pd.DataFrame({"constant": np.ones(n)})] + [pd.read_csv(p, sep="\t") for p in sys.argv[9:]], axis=1)
kept = confounds.pop("keep").to_numpy() == 1 if "keep" in confounds else np.ones(n, bool)
outside = [k for k in range(1, n) if not low <= k / (2 * n * tr) <= high]
basis = np.column_stack([confounds, np.cos(np.pi * np.outer(np.arange(n) + 0.5, outside) / n)])[kept]


def without_basis(columns):
    return columns - basis @ np.linalg.lstsq(basis, columns, rcond=1e-10)[0]


mean = data[kept].mean(axis=0)
left, mixing = without_basis(data[kept]), without_basis(pd.read_csv(out / "timecourses.tsv", sep="\t").to_numpy()[kept])
weights = np.linalg.pinv(mixing[:, noise]) @ left if sys.argv[5] == "aggressive" else (np.linalg.pinv(mixing) @ left)[noise]
want = np.tile(mean, (n, 1)) if basis.shape[1] > 1 else data.copy()
want[kept] = left - mixing[:, noise] @ weights + mean
sd = (want - mean)[kept].std()
assert np.abs(got - want).max() < 1e-4 * sd + 2e-7 * np.abs(want).max(), np.abs(got - want).max() / sd
centred = got[kept] - got[kept].mean(axis=0)
assert (centred - without_basis(centred)).std() < 1e-4 * sd

sidecar = json.loads(Path(sys.argv[3].split(".nii")[0].split(".func")[0] + ".json").read_text())
assert sidecar["censored_volumes"] == list(np.flatnonzero(~kept)), sidecar
assert sidecar["degrees_of_freedom"] == kept.sum() - np.linalg.matrix_rank(basis) - len(noise), sidecar
print("all agree")
