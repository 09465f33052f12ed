"""Print the GFLOP/s of OpenBLAS's ssyrk on VOXELS x VOLUMES, counted as the Go benchmark counts them."""
import sys
import time

import numpy
from scipy.linalg.blas import ssyrk


def main() -> None:
    voxels, volumes = map(int, sys.argv[1:])
    matrix = numpy.random.default_rng(0).standard_normal((volumes, voxels), numpy.float32).T
    ssyrk(1.0, matrix, trans=1)
    calls, began = 0, time.perf_counter()
    while time.perf_counter() - began < 1:
        ssyrk(1.0, matrix, trans=1)
        calls += 1
    print(calls * voxels * volumes * (volumes + 1) / (time.perf_counter() - began) / 1e9)


if __name__ == "__main__":
    main()
