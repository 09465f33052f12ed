"""Benchmarks of batch, match, group and glm."""
import os
import shutil
import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Sequence

from harness import ENVIRONMENT, HERE, ROOT, Bench, Command, Size, header, in_turns, measure, row
from runs import STANDARD

SMALL = Size("3,000 × 121", "20x26x22", 3000, 121)
EARLIER = "0.2.0"


def data(name: str) -> Path:
    path = Path(os.environ.get("FMRICA_DATA", "data")) / name
    if not path.exists():
        sys.exit(f"this part needs {name}: set FMRICA_DATA")
    return path


def manifest(bench: Bench, size: Size, count: int) -> Path:
    path, runs = bench.work / f"{size.voxels}-{count}.tsv", [bench.simulated(size, i).name for i in range(count)]
    path.write_text("id\tbold\tmask\tdesign\n" + "".join(
        f"run{i}\t{run}/bold.nii.gz\t{run}/mask.nii.gz\t{run}/events.tsv\n" for i, run in enumerate(runs)))
    return path


def afresh(bench: Bench, calls: Sequence[Command]) -> list[tuple[float, float, float]]:
    """Return each call's seconds, peak, and the megabytes of its result, for which no earlier one has to be removed."""
    outs, taken = [bench.work / f"out{n}" for n in range(len(calls))], []
    for _ in range(min(bench.rounds, 3)):
        for out in outs:
            shutil.rmtree(out, ignore_errors=True)
        taken.append(in_turns([[*call, "--out", out] for call, out in zip(calls, outs)], 1))
    return [(statistics.median(s for s, _ in turns), max(m for _, m in turns),
             sum(file.stat().st_size for file in out.rglob("*") if file.is_file()) / 1e6)
            for turns, out in zip(zip(*taken), outs)]


def build_release(bench: Bench, version: str) -> Path:
    listed = (ROOT / "scripts" / "releases.txt").read_text().splitlines()
    commit, source = next(line.split()[0] for line in listed if version in line), bench.work / version
    source.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", source], input=subprocess.check_output(["git", "archive", commit], cwd=ROOT), check=True)
    subprocess.run(["go", "build", "-o", "fmrica", "./cmd/fmrica"], cwd=source, check=True)
    return source / "fmrica"


def against_release(bench: Bench) -> None:
    earlier = build_release(bench, EARLIER)
    header("study", "time", f"in {EARLIER}", "speed-up", "peak", "result", f"in {EARLIER}")
    studies = {f"10 runs of {STANDARD.name}": [manifest(bench, STANDARD, 10)],
               "`abide`, 175 runs of 200 parcels": sorted(data("abide").glob("sub-*/func/*.ptseries.nii"))}
    for name, runs in studies.items():
        (ours, peak, size), (theirs, _, their_size) = afresh(bench, [
            [bench.fmrica, "group", *runs, "--no-report", "--run-files=maps"], [earlier, "group", *runs, "--no-report"]])
        row(name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×", f"{peak:.0f} MiB",
            f"{size:.0f} MB", f"{their_size:.0f} MB")


def scaling(bench: Bench) -> None:
    header("runs of " + SMALL.name, "time", "peak")
    for command, flags in ("batch", ""), ("group", "--no-report --run-files=maps"):
        calls: list[Command] = [[bench.fmrica, command, manifest(bench, SMALL, count), *flags.split()] for count in (20, 200)]
        for count, (seconds, peak, _) in zip((20, 200), afresh(bench, calls)):
            row(f"`{command}`, {count} runs", f"{seconds:.1f} s", f"{peak:.0f} MiB")


def given_maps(bench: Bench) -> None:
    group: Command = [bench.fmrica, "group", manifest(bench, STANDARD, 10), "--no-report", "--run-files=maps"]
    found, run = bench.work / "found", bench.simulated(STANDARD)
    measure([*group, "--out", found, "--overwrite"])
    one: Command = [bench.fmrica, "decompose", run / "bold.nii.gz", "--mask", run / "mask.nii.gz", "--no-report"]
    calls: dict[str, Command] = {
        "`group`, 10 runs": group, "`group --maps`, 10 runs": [*group, "--maps", found],
        "`decompose --maps`": [*one, "--maps", found],
        "`decompose --maps --subject-maps guided`": [*one, "--maps", found, "--subject-maps=guided"],
    }
    header(STANDARD.name + ", K = 20", "time", "peak")
    for name, (seconds, peak, _) in zip(calls, afresh(bench, list(calls.values()))):
        row(name, f"{seconds:.1f} s", f"{peak:.0f} MiB")


def matching(bench: Bench) -> None:
    results, short = bench.work / "results", replace(STANDARD, volumes=60)
    measure([bench.fmrica, "batch", manifest(bench, short, 100), "--no-report", "--out", results])
    (seconds, peak, _), = afresh(bench, [[bench.fmrica, "match", results]])
    header("results at 2 mm, K = 20", "time", "peak")
    row("`match`, 100 results", f"{seconds:.0f} s", f"{peak:.0f} MiB")


def peer(script: str, *arguments: str | Path) -> str:
    return subprocess.check_output([sys.executable, HERE / script, *arguments], env=ENVIRONMENT, text=True)


def glm_of_noise(bench: Bench, programs: Sequence[Path], subjects: int, permutations: int) -> list[tuple[float, float, float]]:
    mask, image, people = data("templates/mni_mask.nii.gz"), bench.work / "subjects.nii", bench.work / "people.tsv"
    peer("shuffle_peer.py", "write", mask, image, str(subjects))
    people.write_text("id\tgroup\tage\n" + "".join(f"{i}\t{'ab'[i % 2]}\t{20 + i * i % 47}\n" for i in range(subjects)))
    flags: Command = ["--mask", mask, "--participants", people, "--model=group + age", f"--permutations={permutations}"]
    return afresh(bench, [[fmrica, "glm", image, *flags] for fmrica in programs])


def shuffles(bench: Bench) -> None:
    (seconds, peak, _), (one_way, _, _) = glm_of_noise(bench, [bench.fmrica, build_release(bench, "0.3.0")], 40, 5000)
    header("40 maps at 2 mm", "both ways", "one way in 0.3.0", "ratio")
    row("the defaults", f"{seconds:.1f} s", f"{one_way:.1f} s", f"{seconds / one_way:.2f}")
    ours = seconds / (2 * 5000)  # permutations and sign flips
    header("40 maps at 2 mm", "a two-sided shuffle", "times fmrica's", "peak")
    row("`fmrica glm`", f"{1000 * ours:.1f} ms", "1", f"{peak:.0f} MiB")
    for name, tool in ("NumPy and SciPy", "scipy"), ("MNE-Python", "mne"):
        if printed := peer("shuffle_peer.py", tool, data("templates/mni_mask.nii.gz"), bench.work / "subjects.nii").strip():
            row(name, f"{1000 * float(printed):,.0f} ms", f"{float(printed) / ours:,.0f}", "")


def cohort(bench: Bench) -> None:
    seconds, peak, _ = glm_of_noise(bench, [bench.fmrica], 1000, 500)[0]
    header("1,000 maps at 2 mm", "time", "peak")
    row("500 shuffles of each way", f"{seconds:.0f} s", f"{peak:.0f} MiB")
