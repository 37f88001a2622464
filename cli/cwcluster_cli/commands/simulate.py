from pathlib import Path
from typing import Annotated, cast

import typer

from cwcluster_schemas.simulation import GridName


def simulate(
    name: Annotated[
        Path, typer.Argument(help="Writes NAME.txt.gz, NAME.toml and NAME.injections.csv.")
    ],
    seed: Annotated[int, typer.Option(help="The same seed gives the same band.")] = 0,
    grid: Annotated[
        str,
        typer.Option(
            help="o1: the paper's search, 50 mHz. example: the bundled toplist's grid, 15 mHz."
        ),
    ] = "o1",
    freq: Annotated[
        float | None, typer.Option(help="Start of the band, Hz. Default: 80; 20 for example.")
    ] = None,
    noise: Annotated[
        int | None,
        typer.Option(help="Candidates from noise. Default: 1000000; 35000 for example."),
    ] = None,
    signals: Annotated[int, typer.Option(help="Signals to inject.")] = 0,
    loudness: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH",
            help="Mean 2F expected at a signal's best template. Default: 12 20; 9 14 for example.",
        ),
    ] = None,
    lines: Annotated[int, typer.Option(help="Stationary lines to inject.")] = 0,
    line_loudness: Annotated[
        float | None, typer.Option(help="The same for a line. Default: 80; 16 for example.")
    ] = None,
) -> None:
    """Simulate the toplist of one band, with noise, signals and lines.

    The candidates are drawn from a model. Do not quote results on them as a search's.

    \b
    Example:
      cwcluster simulate band --signals 5 --seed 1
      cwcluster run band.txt.gz --config band.toml
    """
    import cwcluster
    from cwcluster.simulation.files import check_name

    check_name(name)
    band = cwcluster.simulate(
        seed=seed,
        grid=cast(GridName, grid),
        freq=freq,
        noise=noise,
        signals=signals,
        loudness=loudness,
        lines=lines,
        line_loudness=line_loudness,
    )
    written = band.write(name)
    print(f"simulated {len(band.candidates):,} candidates (signals: {signals}, lines: {lines})")
    print("wrote", *written)


def register(app: typer.Typer) -> None:
    app.command()(simulate)
