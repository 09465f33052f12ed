"""The job of `fmrica decompose --no-report`, done with nibabel and scikit-learn's FastICA."""
import argparse
from pathlib import Path
from typing import Any

import nibabel
import numpy
from scipy.fft import idct
from sklearn.decomposition import FastICA


def standardised(series: Any, tr: float) -> Any:
    """Return volumes x voxels without the drifts slower than 128 s, at unit variance."""
    volumes = len(series)
    slow = idct(numpy.eye(volumes, int(volumes * tr / 64) + 1), axis=0, norm="ortho").astype(series.dtype)
    series -= series.mean(axis=0)
    series -= slow @ (slow.T @ series)
    series /= series.std(axis=0)
    return series


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bold", type=Path)
    parser.add_argument("--mask", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--components", type=int, default=20)
    options = parser.parse_args()

    image = nibabel.load(options.bold)
    inside = numpy.asanyarray(nibabel.load(options.mask).dataobj) != 0
    series = numpy.asanyarray(image.dataobj)[inside].T.astype(numpy.float32)
    model = FastICA(options.components, algorithm="deflation", fun="exp", whiten="unit-variance", random_state=0)
    sources = model.fit_transform(standardised(series, float(image.header.get_zooms()[3])))

    options.out.mkdir(parents=True, exist_ok=True)
    numpy.savetxt(options.out / "timecourses.tsv", sources, delimiter="\t")
    grid = numpy.zeros((*inside.shape, options.components), numpy.float32)
    grid[inside] = (model.mixing_ - model.mixing_.mean(axis=0)) / model.mixing_.std(axis=0)
    nibabel.Nifti1Image(grid, image.affine).to_filename(options.out / "maps_z.nii.gz")
    grid[numpy.abs(grid) <= 3] = 0
    nibabel.Nifti1Image(grid, image.affine).to_filename(options.out / "maps_thresh.nii.gz")


if __name__ == "__main__":
    main()
