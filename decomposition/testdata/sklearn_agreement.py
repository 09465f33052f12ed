"""Print the worst |r| between fmrica's components, saved in a folder, and scikit-learn's for the same method."""
import sys

import numpy as np
from sklearn.decomposition import PCA, FastICA, SparsePCA
from sklearn.linear_model import orthogonal_mp

x, maps, courses = (np.loadtxt(f"{sys.argv[1]}/{name}") for name in ("x", "maps", "courses"))
method, k = sys.argv[2], len(courses)
ica = dict(n_components=k, whiten="unit-variance", random_state=0, tol=1e-8, max_iter=2000)
if method == "pca":
    theirs = PCA(k).fit(x.T).components_
elif method == "fastica":
    theirs = FastICA(fun="exp", algorithm="deflation", **ica).fit(x.T).mixing_.T
elif method == "spatial-ica":
    theirs = FastICA(**ica).fit_transform(x).T
elif method == "sparse-pca":
    noise = np.sqrt((np.linalg.svd(x, compute_uv=False)[k:] ** 2).sum() / len(x) / (x.shape[1] - k))
    theirs = SparsePCA(k, alpha=2 * noise, method="cd", random_state=0).fit(x.T).components_
else:  # scikit-learn has no MOD, but it has the pursuit that must give these maps from these atoms
    theirs = orthogonal_mp((courses / np.linalg.norm(courses, axis=1)[:, None]).T, x.T, n_nonzero_coefs=2)
print(np.abs(np.corrcoef(theirs, maps.T)[:k, k:]).max(axis=1).min())
