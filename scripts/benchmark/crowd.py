"""Benchmarks of group and glm on many people with small maps."""
import shutil
import statistics
from pathlib import Path

from harness import Bench, Command, header, measure, row
from studies import afresh, build_release, data, peer

PEOPLE, COLUMNS, FEATURES, PERMUTATIONS = 175, 23, 20 * 47, 5000
MODEL = "--model=DX_GROUP + AGE_AT_SCAN + SEX + func_mean_fd + SITE_ID"
BRIEF = ["--no-report", "--run-files=maps"]


def group_call(bench: Bench, fmrica: Path, copies: int) -> Command:
    networks, study = bench.work / "networks", bench.work / f"crowd{copies}"
    if not networks.exists():
        measure([bench.fmrica, "group", data("abide"), "--method=infomax", *BRIEF, "--out", networks])
    if not study.exists():
        peer("crowd_peer.py", "write", data("abide"), study, str(copies))
    return [fmrica, "group", study, "--maps", networks]


def against_products(bench: Bench, copies: int, rounds: int) -> None:
    group = bench.work / "crowd-group"
    shutil.rmtree(group, ignore_errors=True)
    made = measure([*group_call(bench, bench.fmrica, copies), *BRIEF, "--out", group])
    shape = [str(n) for n in (copies * PEOPLE, COLUMNS, FEATURES, PERMUTATIONS)]
    call: Command = [bench.fmrica, "glm", group, MODEL, "--shuffle=permute", "--out", bench.work / "crowd-glm", "--overwrite"]
    turns = [(*measure(call), float(peer("crowd_peer.py", "products", *shape))) for _ in range(rounds)]
    seconds, peak, products = (statistics.median(column) for column in zip(*turns))
    row(f"{copies * PEOPLE:,}", f"{seconds:.1f} s", f"{peak:.0f} MiB", f"{products:.1f} s", f"{seconds / products:.1f}",
        f"{made[0]:.0f} s", f"{made[1]:.0f} MiB")


def scaling(bench: Bench) -> None:
    header("people", "`glm`", "peak", "NumPy's products", "ratio", "`group --maps`", "peak")
    against_products(bench, 5, bench.rounds)
    against_products(bench, 50, 1)


def against_release(bench: Bench) -> None:
    calls = [group_call(bench, fmrica, 5) for fmrica in (bench.fmrica, build_release(bench, "0.3.0"))]
    header("`group --maps`, 875 runs", "time", "in 0.3.0", "speed-up")
    variants: dict[str, list[str]] = {"the defaults": [], f"`{' '.join(BRIEF)}`": BRIEF}
    for name, flags in variants.items():
        (ours, _, _), (theirs, _, _) = afresh(bench, [[*call, *flags] for call in calls])
        row(name, f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×")
