"""Check a glm of 'group * age + site' that tested group, age, group:age and site: GROUP GLM PARTICIPANTS."""
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import ndimage

group, out = Path(sys.argv[1]), Path(sys.argv[2])


def table(path):
    return pd.read_csv(path, sep="\t", dtype={"subject": str})


runs = table(group / "runs.tsv").assign(participant_id=lambda r: "sub-" + r.subject)
people = runs.merge(table(sys.argv[3])).dropna(subset=["age"]).reset_index(drop=True)
people["patient"], people["years"] = (people.group == "patient") - 0.5, people.age - people.age.mean()
assert list(table(out / "design.tsv").subject) == list(people.subject)
TERMS = {"group": "patient", "age": "years", "group:age": "patient:years"}


def fit(values):
    return smf.ols("y ~ patient * years + C(site, Sum)", people.assign(y=values)).fit()


def f_test(model):
    return model.f_test(np.eye(len(model.params))[model.params.index.str.contains("site")])


def measure(folder, kind, a, b):
    if kind == "amplitude":
        return table(group / folder / "components.tsv").set_index("component").amplitude[a]
    full = table(group / folder / "timecourses.tsv").corr()
    if kind == "connectivity":
        return np.arctanh(full[a][b])
    precision = pd.DataFrame(np.linalg.inv(full + 0.1 * np.eye(len(full))), full.index, full.columns)
    return np.arctanh(-precision[a][b] / np.sqrt(precision[a][a] * precision[b][b]))


tests = table(out / "tests.tsv")
assert set(tests.measure) == {"amplitude", "connectivity", "partial"}
for (kind, a, b), rows in tests.fillna({"b": ""}).groupby(["measure", "a", "b"]):
    model = fit([measure(folder, kind, a, b) for folder in people.folder])
    assert len(rows) == 4
    for row in rows.itertuples():
        if row.test == "site":
            got, want = [row.f, row.p], [f_test(model).fvalue, f_test(model).pvalue]
        else:
            term = TERMS[row.test]
            got = [row.estimate, row.ci_low, row.ci_high, row.t, row.p]
            want = [model.params[term], *model.conf_int().loc[term], model.tvalues[term], model.pvalues[term]]
        assert_allclose(got + [row.df], want + [model.df_resid], rtol=1e-3, atol=1e-4)

inside = nib.load(out / "mask.nii.gz").get_fdata() > 0
maps = np.stack([nib.load(group / folder / "maps_raw.nii.gz").get_fdata()[inside] for folder in people.folder])
image = {name: nib.load(out / f"{name}.nii.gz").get_fdata() for name in ("group_effect", "group_t", "group_tfce", "site_f")}
assert nib.load(out / "group_t.nii.gz").header.get_intent()[:2] == ("t test", (model.df_resid,))
assert nib.load(out / "site_f.nii.gz").header.get_intent()[:2] == ("f test", (f_test(model).df_num, model.df_resid))
for voxel in range(0, inside.sum(), 97):
    model = fit(maps[:, voxel, voxel % 5])
    got = [image[name][inside][voxel, voxel % 5] for name in ("group_effect", "group_t", "site_f")]
    assert_allclose(got, [model.params["patient"], model.tvalues["patient"], f_test(model).fvalue], rtol=1e-3, atol=1e-4)

for k in range(maps.shape[2]):
    t, enhanced = image["group_t"][..., k], np.zeros(inside.shape)
    for sign in (1, -1):
        for level in range(1, int(10 * np.abs(t).max()) + 1):
            labels = ndimage.label(sign * t > level / 10)[0]
            enhanced += sign * (labels > 0) * np.sqrt(np.bincount(labels.ravel()))[labels] * level**2 / 1000
    assert_allclose(image["group_tfce"][..., k], enhanced, rtol=1e-3, atol=1e-3)
print("all agree")
