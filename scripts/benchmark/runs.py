"""Benchmarks of a single run."""
import os
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from harness import ENVIRONMENT, HERE, ROOT, Bench, Command, Size, header, in_turns, row

BASE = Size("40,000 × 121", "40x64x64", 40000, 121)
WIDE = Size("400,000 × 121", "86x138x138", 400000, 121)
LONG = Size("40,000 × 1,210", "40x64x64", 40000, 1210)
STANDARD = Size("230,000 × 150", "91x109x91", 230000, 150)
HCP = Size("230,000 × 1,200, K = 50", "91x109x91", 230000, 1200, 0.72, 50)


def arguments(bench: Bench, size: Size, out: str) -> Command:
    run = bench.simulated(size)
    return [run / "bold.nii.gz", "--mask", run / "mask.nii.gz", f"--components={size.components}",
            "--out", bench.work / out]


def decompose(bench: Bench, size: Size, *flags: str) -> Command:
    return [bench.fmrica, "decompose", *arguments(bench, size, "result"), "--overwrite", *flags]


def against_peer(bench: Bench, sizes: Sequence[Size], rounds: int) -> None:
    header("voxels × volumes", "fmrica", "scikit-learn", "speed-up", "fmrica's peak", "its bound", "the peer's peak",
           "`spatiotemporal`", "its peak")
    commands: list[Command] = []
    for size in sizes:
        commands += [decompose(bench, size, "--no-report"),
                     [sys.executable, HERE / "peer.py", *arguments(bench, size, "peer")],
                     decompose(bench, size, "--no-report", "--method=spatiotemporal")]
    results = in_turns(commands, rounds)
    for n, size in enumerate(sizes):
        (ours, peak), (theirs, their_peak), (joint, joint_peak) = results[3 * n:3 * n + 3]
        bound = 6 * size.voxels * size.volumes / 2**20 + 100
        row(size.name, f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}×", f"{peak:.0f} MiB",
            f"{bound:.0f} MiB", f"{their_peak:.0f} MiB", f"{joint:.2f} s", f"{joint_peak:.0f} MiB")


def sizes(bench: Bench) -> None:
    against_peer(bench, [BASE, WIDE, LONG], bench.rounds)


def hcp(bench: Bench) -> None:
    against_peer(bench, [HCP], min(bench.rounds, 3))


def options(bench: Bench) -> None:
    run = Path(os.environ.get("FMRICA_DATA", "data")) / "forrest"
    if not run.is_dir():
        print("\nThe settings need the real run: set FMRICA_DATA.")
        return
    bare: Command = [bench.fmrica, "decompose", run / "bold.nii.gz", "--design", run / "events.tsv",
                     "--out", bench.work / "result", "--overwrite"]
    usual: Command = [*bare, "--mask", run / "mask.nii.gz"]
    calls: dict[str, Command] = {"the defaults": usual, "no mask": bare}
    calls["plain Go kernels"] = ["env", "GODEBUG=cpu.avx2=off", *usual]
    variants = ["--no-report", "--no-report --significance=none", "--significance=mixture:0.5", "--threads=1",
                "--components=auto", "--components=60", "--components=100", "--restarts=5", "--denoise"]
    variants += [f"--method={m}" for m in "infomax spatial-ica fastica sparse-pca mod sparse-unmixing pca".split()]
    calls.update({f"`{flags.replace('=', ' ')}`": [*usual, *flags.split()] for flags in variants})
    header("call", "time", "peak")
    for name, (seconds, peak) in zip(calls, in_turns(list(calls.values()), bench.rounds)):
        row(name, f"{seconds:.2f} s", f"{peak:.0f} MiB")


def spatiotemporal(bench: Bench) -> None:
    run = Path(os.environ.get("FMRICA_DATA", "data")) / "forrest"
    if not run.is_dir():
        print("\nThe comparison with infomax needs the real run: set FMRICA_DATA.")
        return
    header("K", "`spatiotemporal`", "its peak", "`infomax`", "its peak", "scikit-learn", "its peak")
    for k in 20, 100:
        given: Command = [run / "bold.nii.gz", "--mask", run / "mask.nii.gz", f"--components={k}"]
        calls: list[Command] = [
            [bench.fmrica, "decompose", *given, f"--method={method}", "--out", bench.work / "result", "--overwrite"]
            for method in ("spatiotemporal", "infomax")]
        calls.append([sys.executable, HERE / "peer.py", *given, "--out", bench.work / "peer"])
        row(str(k), *[cell for seconds, peak in in_turns(calls, bench.rounds)
                      for cell in (f"{seconds:.2f} s", f"{peak:.0f} MiB")])


def figures(bench: Bench) -> None:
    subprocess.run(decompose(bench, STANDARD, "--no-report", "--quiet"), check=True, stdout=subprocess.DEVNULL)
    files = [bench.work / f"maps.{kind}" for kind in ("png", "svg", "pdf")]
    calls: list[Command] = [[bench.fmrica, "plot", bench.work / "result", "--select=all", "--overwrite", "--out", file]
                            for file in files]
    header("20 maps at 2 mm", "time", "peak", "file")
    for file, (seconds, peak) in zip(files, in_turns(calls, bench.rounds)):
        row(f"`{file.suffix}`", f"{seconds:.1f} s", f"{peak:.0f} MiB", f"{file.stat().st_size / 1e6:.1f} MB")


def gram(bench: Bench) -> None:
    header("Gram matrix, GFLOP/s", "OpenBLAS ssyrk", "AVX-512", "AVX2", "plain Go")
    for voxels, volumes in (40000, 121), (40000, 1200):
        rates: dict[str, list[float]] = {"ssyrk": [], "AVX-512": [], "AVX2": [], "Go": []}
        for _ in range(bench.rounds):
            rates["ssyrk"].append(float(subprocess.check_output(
                [sys.executable, HERE / "ssyrk.py", str(voxels), str(volumes)], env=ENVIRONMENT)))
            printed = subprocess.check_output(
                ["go", "test", "./internal/numeric/kernel", "-run=^$", f"-bench=Gram/{voxels}x{volumes}$"],
                cwd=ROOT, text=True)
            for name, rate in re.findall(r"/(AVX-512|AVX2|Go)\S*\s.*?([\d.]+) GFLOP/s", printed):
                rates[name].append(float(rate))
        row(f"{voxels:,} × {volumes:,}", *[f"{statistics.median(r):.0f}" if r else "n/a" for r in rates.values()])
