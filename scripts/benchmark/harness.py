"""What the benchmarks share: simulated runs, timing, and tables."""
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence, Union

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
Command = Sequence[Union[str, Path]]
# These variables can hold OpenBLAS back from the processor's best kernels.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}


@dataclass(frozen=True)
class Size:
    name: str
    shape: str
    voxels: int
    volumes: int
    tr: float = 2.5
    components: int = 20


def measure(command: Command) -> tuple[float, float]:
    """Return a command's seconds and its peak in MiB."""
    began = time.perf_counter()
    child = subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def in_turns(commands: Sequence[Command], rounds: int) -> list[tuple[float, float]]:
    taken = [[measure(command) for command in commands] for _ in range(rounds)]
    return [(statistics.median(s for s, _ in runs), max(m for _, m in runs)) for runs in zip(*taken)]


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


class Bench:
    def __init__(self, work: Path, rounds: int) -> None:
        self.work, self.rounds, self.fmrica = work, rounds, work / "fmrica"
        subprocess.run(["go", "build", "-o", self.fmrica, "./cmd/fmrica"], cwd=ROOT, check=True)

    def simulated(self, size: Size, subject: int = 0) -> Path:
        folder = self.work / f"{size.voxels}x{size.volumes}-{subject}"
        if not folder.exists():
            measure([self.fmrica, "simulate", "--out", folder, f"--shape={size.shape}", f"--voxels={size.voxels}",
                     f"--volumes={size.volumes}", f"--tr={size.tr}", f"--subject={subject}"])
        return folder
