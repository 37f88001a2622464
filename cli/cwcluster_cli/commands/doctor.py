import platform
import statistics
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer


def doctor(
    benchmark: Annotated[
        bool,
        typer.Option("--benchmark", help="Also time adcl on large bands. Takes a few minutes."),
    ] = False,
) -> None:
    """List the backends, check each against NumPy, and time it.

    Exits 1 if a backend that seems usable fails, or gives other clusters than NumPy.

    \b
    Example:
      cwcluster doctor --benchmark
    """
    import cwcluster
    from cwcluster.doctor import Diagnosis

    packages = ", ".join(
        f"{name} {version(name)}" for name in ("cwcluster", "numpy", "scipy", "numba")
    )
    print(f"{packages}, Python {platform.python_version()}")
    usable: list[Diagnosis] = []
    failed = []
    for found in cwcluster.check_backends():
        if found.unusable_because:
            print(found.unusable_because)
            continue
        if found.failure:
            print(f"{found.backend} FAILED after it seemed usable: {found.failure}")
            failed.append(found.backend)
            continue
        verdict = "gives the same clusters" if found.agrees else "GIVES OTHER CLUSTERS"
        verdict = verdict if usable else "is the reference"
        usable.append(found)
        speed = usable[0].seconds / found.seconds
        print(f"{found.backend} {verdict}: {found.seconds:.3f} s, speed {speed:.1f}", flush=True)
    if failed:
        print(f"avoid {', '.join(failed)} with --backend")
    else:
        print(f"auto picks {usable[-1].backend} for a large batch")
    if failed or not all(found.agrees for found in usable):
        raise typer.Exit(1)
    if benchmark and not _print_benchmark([found.backend for found in usable[1:]]):
        raise typer.Exit(1)


def _print_benchmark(backends: list[str]) -> bool:
    """As Markdown, and whether the backends agreed."""
    from cwcluster.backends.gpu import describe_device
    from cwcluster.doctor import benchmark
    from cwcluster.support.cores import usable_cores

    print(f"\n- CPU: {_processor()}, {usable_cores()} usable cores, {platform.system()}")
    print(f"- GPU: {describe_device() if 'cupy' in backends else 'none used'}\n")
    print("| adcl, rows | clusters | backend | median seconds | range | same labels |")
    print("|---|---|---|---|---|---|")
    agreed = True
    for one in benchmark(backends):
        agreed &= one.agrees
        verdict = "reference" if one.backend == backends[0] else "yes" if one.agrees else "NO"
        print(
            f"| {one.rows:,} | {one.clusters:,} | {one.backend} "
            f"| {statistics.median(one.seconds):.2f} "
            f"| {min(one.seconds):.2f} to {max(one.seconds):.2f} | {verdict} |",
            flush=True,
        )
    return agreed


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def register(app: typer.Typer) -> None:
    app.command()(doctor)
