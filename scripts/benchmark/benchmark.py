"""Time fmrica on real and simulated data and against its peers, and print the tables of docs/performance.md.

The commands of a table take turns, so that they meet the same load. A time is the median of the whole
process's wall time; a peak is the largest resident size. Linux only.
"""
import argparse
import tempfile
from pathlib import Path
from typing import Callable

import crowd
import runs
import studies
from harness import Bench

PARTS: dict[str, Callable[[Bench], None]] = {
    "sizes": runs.sizes, "options": runs.options, "gram": runs.gram, "hcp": runs.hcp, "figures": runs.figures,
    "spatiotemporal": runs.spatiotemporal,
    "group": studies.against_release, "scaling": studies.scaling, "given": studies.given_maps, "match": studies.matching,
    "glm": studies.shuffles, "cohort": studies.cohort, "crowd": crowd.scaling, "crowd-group": crowd.against_release,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; hcp needs 12 GB (default: all)")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--work", type=Path, help="keep the simulated runs in this folder")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        work = (options.work or Path(temporary)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        bench = Bench(work, options.rounds)
        for part in options.parts or PARTS:
            PARTS[part](bench)


if __name__ == "__main__":
    main()
