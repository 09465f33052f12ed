"""A study of many people with small maps, and the arithmetic of testing it.

    write ABIDE DIR COPIES                           copies ABIDE's people, with made-up sites and blanked parcels
    products PEOPLE COLUMNS FEATURES PERMUTATIONS    prints the seconds of NumPy's float32 products for such a test
"""
import csv
import sys
import time
from pathlib import Path

import nibabel
import numpy

SITES, SHARED = 19, 47


def write(abide: Path, study: Path, copies: int) -> None:
    """Every fifth person lacks five parcels, until only SHARED are left that all have."""
    with open(abide / "participants.tsv") as file:
        people = list(csv.DictReader(file, delimiter="\t"))
    sources = [next(abide.glob(person["participant_id"] + "/func/*.ptseries.nii")) for person in people]
    proxies = [nibabel.load(source).dataobj for source in sources]
    varying = numpy.all([numpy.std(proxy, axis=0) > 0 for proxy in proxies], axis=0)
    blanked = numpy.flatnonzero(varying)[SHARED:]
    random, rows = numpy.random.default_rng(0), []
    for n in range(copies * len(people)):
        original, name = n % len(people), f"sub-{n:05d}"
        proxy, content = proxies[original], bytearray(sources[original].read_bytes())
        volumes, parcels = proxy.shape
        series = numpy.frombuffer(content, proxy.dtype, offset=proxy.offset).reshape(parcels, volumes)
        if n % 5 == 0:
            series[blanked.take(range(n, n + 5), mode="wrap")] = 0
        (study / name / "func").mkdir(parents=True)
        (study / name / "func" / f"{name}_task-rest_bold.ptseries.nii").write_bytes(content)
        rows.append({**people[original], "participant_id": name, "SITE_ID": f"site{random.integers(SITES)}"})
    with open(study / "participants.tsv", "w") as file:
        table = csv.DictWriter(file, list(rows[0]), delimiter="\t")
        table.writeheader()
        table.writerows(rows)


def products(people: int, columns: int, features: int, permutations: int) -> float:
    """The model's shuffled columns times the data, a hundred shuffles at a time, and nothing else."""
    random, batch = numpy.random.default_rng(0), 100
    weights = random.standard_normal((batch * columns, people), numpy.float32)
    data = random.standard_normal((people, features), numpy.float32)
    product = weights @ data
    began = time.perf_counter()
    for _ in range(permutations // batch):
        numpy.matmul(weights, data, out=product)
    return time.perf_counter() - began


def main() -> None:
    if sys.argv[1] == "write":
        write(Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
    else:
        print(products(*map(int, sys.argv[2:])))


if __name__ == "__main__":
    main()
