"""The peers of `fmrica glm`, and their input.

    write MASK IMAGE N     writes N maps of smooth noise
    scipy|mne MASK IMAGE   prints the seconds of a two-sided shuffle with TFCE, or nothing if the peer is not installed
"""
import importlib.util
import sys
import time
from typing import Any

import nibabel
import numpy
from scipy import ndimage, stats


def write(mask: Any, path: str, subjects: int) -> None:
    random, maps = numpy.random.default_rng(1), numpy.zeros((*mask.shape, subjects), numpy.float32, order="F")
    for subject in range(subjects):
        maps[..., subject] = ndimage.gaussian_filter(random.standard_normal(mask.shape, numpy.float32), 1.5)
    nibabel.Nifti1Image(maps, mask.affine).to_filename(path)


def largest_score(statistic: Any) -> float:
    scores = numpy.zeros(statistic.shape)
    for level in range(1, int(10 * statistic.max()) + 1):
        labels = ndimage.label(statistic > level / 10)[0]
        scores += (labels > 0) * numpy.sqrt(numpy.bincount(labels.ravel()))[labels] * level**2 / 1000
    return float(scores.max())


def with_scipy(values: Any, inside: Any, count: int = 4) -> float:
    random, statistic, began = numpy.random.default_rng(0), numpy.zeros(inside.shape), time.perf_counter()
    for _ in range(count):
        statistic[inside] = stats.ttest_ind(*numpy.array_split(random.permutation(values), 2)).statistic
        largest_score(statistic)
        largest_score(-statistic)
    return (time.perf_counter() - began) / count


def with_mne(values: Any, inside: Any, count: int = 2) -> float:
    import mne
    mne.set_log_level("error")  # it logs to the standard output, which is read as a number
    kept = inside.ravel()
    neighbours = mne.stats.combine_adjacency(*inside.shape).tocsr()[kept][:, kept].tocoo()
    began = time.perf_counter()
    mne.stats.permutation_cluster_test(
        numpy.array_split(values, 2), {"start": 0, "step": 0.1}, count, tail=0, stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=neighbours, seed=0, out_type="indices")
    return (time.perf_counter() - began) / count


def main() -> None:
    task, mask, image = sys.argv[1], nibabel.load(sys.argv[2]), sys.argv[3]
    if task == "write":
        write(mask, image, int(sys.argv[4]))
    elif importlib.util.find_spec(task):
        inside = mask.get_fdata() > 0
        values = nibabel.load(image).get_fdata()[inside].T
        print({"scipy": with_scipy, "mne": with_mne}[task](values, inside))


if __name__ == "__main__":
    main()
