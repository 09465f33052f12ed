"""Print as JSON what nibabel reads from each image in a folder; with --make, first write images of every kind there."""
import json
import sys
from pathlib import Path

import nibabel as nib
import numpy as np

folder = Path(sys.argv[1])
if "--make" in sys.argv:
    rng = np.random.default_rng(0)
    oblique = np.eye(4)
    oblique[:3] = np.c_[np.linalg.qr(rng.normal(size=(3, 3)))[0] * [2, -3, 4], [10, -20, 30]]
    for kind in "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split():
        for order in "<>":
            for image, suffix in (nib.Nifti1Image, "1.nii"), (nib.Nifti2Image, "2.nii.gz"), (nib.Nifti1Pair, "p.hdr"):
                header = image.header_class(endianness=order)
                header.set_data_dtype(kind)
                header.extensions.append(nib.nifti1.Nifti1Extension("comment", b"a remark"))
                made = image(rng.normal(500, 100, (4, 3, 2, 5)), None, header)
                made.set_qform(oblique, code=1)
                made.to_filename(folder / f"{kind}{'big' if order == '>' else 'little'}{suffix}")
    analyze = nib.Spm2AnalyzeImage(rng.normal(500, 100, (4, 3, 2)), None)
    analyze.set_data_dtype("i2")
    analyze.header.set_zooms((2, 3, 4))
    analyze.header["origin"][:3] = 1, 2, 2
    analyze.to_filename(folder / "analyze.hdr")

seen = {}
for path in sorted(folder.iterdir()):
    if path.name.endswith((".nii", ".nii.gz", ".hdr")) and "dconn" not in path.name:
        image = nib.load(path)
        whole = path.suffix != ".hdr" or path.with_suffix(".img").exists()
        values = image.get_fdata().ravel(order="F").tolist() if whole else None
        seen[str(path)] = {"Shape": (*image.shape, 1)[:4], "Affine": image.affine[:3].tolist(), "Values": values}
json.dump(seen, sys.stdout)
