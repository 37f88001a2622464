import platform
from importlib.metadata import version

import typer


def doctor() -> None:
    """List the backends, check each against NumPy, and time it.

    Exits 1 if a backend that seems usable fails, or gives other clusters than NumPy.

    \b
    Example:
      cwcluster doctor
    """
    from cwcluster.doctor import Diagnosis, diagnose

    packages = ", ".join(f"{name} {version(name)}" for name in ("cwcluster", "numpy", "scipy"))
    print(f"{packages}, Python {platform.python_version()}")
    usable: list[Diagnosis] = []
    failed = []
    for found in diagnose():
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
        print(f"auto picks {usable[-1].backend}")
    if failed or not all(found.agrees for found in usable):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(doctor)
