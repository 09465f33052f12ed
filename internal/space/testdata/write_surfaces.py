"""Write one series in each form of CIFTI and GIFTI, and beside each file what nibabel reads from it.

With a second folder, describe the CIFTI files in it instead.
"""
import base64
import sys
import zlib
from pathlib import Path

import nibabel as nib
import numpy as np
from nibabel import cifti2

out = Path(sys.argv[1])
values = np.random.default_rng(0).integers(-999, 999, (7, 150)).astype("f4")

if len(sys.argv) > 2:
    for path in Path(sys.argv[2]).glob("*.nii"):
        (out / path.name).symlink_to(path.resolve())
else:
    deep = np.zeros((5, 6, 7), bool)
    deep.flat[:200:4] = True
    models = (cifti2.BrainModelAxis.from_mask(deep, "thalamus_left", np.diag([2, 2, 2, 1]))
              + cifti2.BrainModelAxis.from_surface(np.arange(100)[::-1] * 2, 300, "cortex_right"))
    parcels = cifti2.ParcelsAxis.from_brain_models([(f"p<{i}>", models[i:i + 1]) for i in range(150)])
    time = cifti2.SeriesAxis(0, 0.72, 7)
    cifti2.Cifti2Image(values, (time, parcels)).to_filename(out / "parcels.ptseries.nii")
    for name, kind in ("little", "<f4"), ("big", ">f8"), ("scaled", ">i2"):
        xml = cifti2.Cifti2Header.from_axes((time, models))
        series = xml.get_index_map(0)
        series.series_step, series.series_exponent = 720, -3
        header = nib.Nifti2Header(endianness=kind[0])
        header.set_data_dtype(kind)
        header.set_intent(3002)
        header.extensions += [nib.nifti1.Nifti1Extension(6, b"a comment"), nib.nifti1.Nifti1Extension(32, xml.to_xml())]
        nib.Nifti2Image(values.reshape(1, 1, 1, 1, 7, 150) / 7 + 50, None, header).to_filename(out / f"{name}.dtseries.nii")

    for encoding in "ASCII", "Base64Binary", "GZipBase64Binary", "ExternalFileBinary":
        for layout in "arrays", "RowMajorOrder", "ColumnMajorOrder":
            for endian, kind, stored in ("LittleEndian", "FLOAT32", "<f4"), ("BigEndian", "INT32", ">i4"):
                name, text, outside = f"{encoding}-{layout}-{endian}", "", b"skip"
                arrays = {"arrays": values, "RowMajorOrder": [values.T.ravel()], "ColumnMajorOrder": [values.ravel()]}[layout]
                for array in arrays:
                    raw = array.astype(stored).tobytes()
                    data = {"ASCII": "\n".join(f"{v:.0f}" for v in array), "Base64Binary": base64.encodebytes(raw).decode(),
                            "GZipBase64Binary": base64.b64encode(zlib.compress(raw)).decode()}.get(encoding, "")
                    if encoding == "ASCII" and layout != "arrays":  # as nibabel lays it out in either order
                        data = "\n".join(" ".join(f"{v:.0f}" for v in row) for row in values.T)
                    shape = ('Dimensionality="1" ArrayIndexingOrder="RowMajorOrder"' if layout == "arrays"
                             else f'Dimensionality="2" Dim1="7" ArrayIndexingOrder="{layout}"')
                    text += (f'<DataArray Intent="NIFTI_INTENT_TIME_SERIES" DataType="NIFTI_TYPE_{kind}" Dim0="150" '
                             f'{shape} Encoding="{encoding}" '
                             f'Endian="{endian}" ExternalFileName="{name}.dat" ExternalFileOffset="{len(outside)}">'
                             f"<MetaData><MD><Name>TimeStep</Name><Value>720</Value></MD></MetaData>"
                             f"<Data>{data}</Data></DataArray>\n")
                    outside += raw
                (out / f"{name}.dat").write_bytes(outside)
                (out / f"{name}.func.gii").write_text(
                    f'<?xml version="1.0"?>\n<GIFTI Version="1.0" NumberOfDataArrays="{len(arrays)}">{text}</GIFTI>')

for path in [*out.glob("*.nii"), *out.glob("*.gii")]:
    image = nib.load(path)
    read = image.get_fdata() if path.suffix == ".nii" else np.concatenate([np.atleast_2d(a.data.T) for a in image.darrays])
    if path.name.startswith("ExternalFileBinary-Column"):  # nibabel 5.0 passes over the order of an external array
        read = values
    read.astype("<f4").tofile(f"{path}.want")
