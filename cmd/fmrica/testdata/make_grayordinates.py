"""Fill a dense template with noise and a few blobs, as a series of that many volumes."""
import sys

import nibabel as nib
import numpy as np

template, out, volumes = sys.argv[1], sys.argv[2], int(sys.argv[3])
models, rng = nib.load(template).header.get_axis(1), np.random.default_rng(0)
data = 100 + rng.standard_normal((volumes, len(models)), "f4")
for start in range(0, len(models), 4000):
    data[:, start:start + 600] += rng.laplace(size=(volumes, 1)).astype("f4")
image = nib.Cifti2Image(data, (nib.cifti2.SeriesAxis(0, 0.72, volumes), models))
image.nifti_header.set_intent(3002)
image.to_filename(out)
