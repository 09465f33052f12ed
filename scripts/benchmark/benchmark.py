"""Time fmrica on a real run and against a scikit-learn script, and print the tables of docs/performance.md.

The commands of a table take turns, so that they meet the same load. A time is the median of the whole
process's wall time; a peak is the largest resident size. Linux only.
"""
import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Sequence, Union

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


BASE = Size("40,000 × 121", "40x64x64", 40000, 121)
WIDE = Size("400,000 × 121", "86x138x138", 400000, 121)
LONG = Size("40,000 × 1,210", "40x64x64", 40000, 1210)
HCP = Size("230,000 × 1,200, K = 50", "91x109x91", 230000, 1200, 0.72, 50)
SMALL = Size("3,000 × 121", "20x26x22", 3000, 121)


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

    def arguments(self, size: Size, out: str) -> Command:
        run = self.simulated(size)
        return [run / "bold.nii.gz", "--mask", run / "mask.nii.gz", f"--components={size.components}",
                "--out", self.work / out]

    def decompose(self, size: Size, *flags: str) -> Command:
        return [self.fmrica, "decompose", *self.arguments(size, "result"), "--overwrite", *flags]

    def against_peer(self, sizes: Sequence[Size], rounds: int) -> None:
        header("voxels × volumes", "fmrica", "scikit-learn", "speed-up", "fmrica's peak", "its bound", "the peer's peak")
        commands: list[Command] = []
        for size in sizes:
            commands += [self.decompose(size, "--no-report"), [sys.executable, HERE / "peer.py", *self.arguments(size, "peer")]]
        results = in_turns(commands, rounds)
        for size, (ours, peak), (theirs, their_peak) in zip(sizes, results[::2], results[1::2]):
            bound = 6 * size.voxels * size.volumes / 2**20 + 100
            row(size.name, f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}×", f"{peak:.0f} MiB",
                f"{bound:.0f} MiB", f"{their_peak:.0f} MiB")

    def sizes(self) -> None:
        self.against_peer([BASE, WIDE, LONG], self.rounds)

    def hcp(self) -> None:
        self.against_peer([HCP], min(self.rounds, 3))

    def options(self) -> None:
        run = Path(os.environ.get("FMRICA_DATA", "data")) / "forrest"
        if not run.is_dir():
            print("\nThe settings need the real run: set FMRICA_DATA.")
            return
        bare: Command = [self.fmrica, "decompose", run / "bold.nii.gz", "--design", run / "events.tsv",
                         "--out", self.work / "result", "--overwrite"]
        usual: Command = [*bare, "--mask", run / "mask.nii.gz"]
        calls: dict[str, Command] = {"the defaults": usual, "no mask": bare}
        calls["plain Go kernels"] = ["env", "GODEBUG=cpu.avx2=off", *usual]
        variants = ["--no-report", "--no-report --significance=none", "--significance=mixture:0.5", "--threads=1",
                    "--components=auto", "--components=60", "--components=100", "--restarts=5", "--denoise"]
        variants += [f"--method={m}" for m in "infomax spatial-ica fastica sparse-pca mod sparse-unmixing pca".split()]
        calls.update({f"`{flags.replace('=', ' ')}`": [*usual, *flags.split()] for flags in variants})
        header("call", "time", "peak")
        for name, (seconds, peak) in zip(calls, in_turns(list(calls.values()), self.rounds)):
            row(name, f"{seconds:.2f} s", f"{peak:.0f} MiB")

    def gram(self) -> None:
        header("Gram matrix, GFLOP/s", "OpenBLAS ssyrk", "AVX-512", "AVX2", "plain Go")
        for voxels, volumes in (40000, 121), (40000, 1200):
            rates: dict[str, list[float]] = {"ssyrk": [], "AVX-512": [], "AVX2": [], "Go": []}
            for _ in range(self.rounds):
                rates["ssyrk"].append(float(subprocess.check_output(
                    [sys.executable, HERE / "ssyrk.py", str(voxels), str(volumes)], env=ENVIRONMENT)))
                printed = subprocess.check_output(
                    ["go", "test", "./internal/numeric/kernel", "-run=^$", f"-bench=Gram/{voxels}x{volumes}$"],
                    cwd=ROOT, text=True)
                for name, rate in re.findall(r"/(AVX-512|AVX2|Go)\S*\s.*?([\d.]+) GFLOP/s", printed):
                    rates[name].append(float(rate))
            row(f"{voxels:,} × {volumes:,}", *[f"{statistics.median(r):.0f}" if r else "n/a" for r in rates.values()])

    def studies(self) -> None:
        header("runs of " + SMALL.name, "time", "peak")
        for command, counts in ("batch", (20, 200)), ("group", (10, 100)):
            calls: list[Command] = []
            for count in counts:
                manifest, runs = self.work / f"{count}.tsv", [self.simulated(SMALL, i).name for i in range(count)]
                manifest.write_text("id\tbold\tmask\tdesign\n" + "".join(
                    f"run{i}\t{run}/bold.nii.gz\t{run}/mask.nii.gz\t{run}/events.tsv\n" for i, run in enumerate(runs)))
                shutil.rmtree(self.work / f"{command}{count}", ignore_errors=True)
                calls.append([self.fmrica, command, manifest, "--overwrite", "--out", self.work / f"{command}{count}"])
            for count, (seconds, peak) in zip(counts, in_turns(calls, min(self.rounds, 3))):
                row(f"`{command}`, {count} runs", f"{seconds:.1f} s", f"{peak:.0f} MiB")


PARTS: dict[str, Callable[[Bench], None]] = {
    "sizes": Bench.sizes, "options": Bench.options, "gram": Bench.gram, "studies": Bench.studies, "hcp": Bench.hcp,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; hcp needs 12 GB of memory (default: all)")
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
