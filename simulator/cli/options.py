"""Options that mean the same in every command. Each command gives its own default."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

Study = Annotated[Path, Option("--study", metavar="DIR", help="The study folder.")]
History = Annotated[Path | None, Option("--history", metavar="DIR", help="The folder of AEMO's files.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Where to write the results.")]
From = Annotated[
    datetime | None,
    Option("--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The first trading day."),
]
Days = Annotated[int | None, Option("--days", min=1, metavar="N", help="How many trading days to run.")]
Full = Annotated[bool, Option("--full", help="Run every day of the year, not sample weeks.")]
Exact = Annotated[bool, Option("--exact", help="Use the exact method rather than the fast one.")]
Workers = Annotated[
    int | None,
    Option("--workers", min=1, metavar="N", help="How many processes to use.", show_default="one a core"),
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
]
Seed = Annotated[int, Option("--seed", min=0, metavar="N", help="The seed for everything that is sampled.")]
Blocks = Annotated[
    int,
    Option(min=1, metavar="N", help="Split the year, or the days, into N blocks that run side by side."),
]
Solver = Annotated[str, Option(metavar="NAME", help="Any Pyomo solver, such as cbc.")]
SaveLp = Annotated[
    Path | None,
    Option(metavar="FILE", help="Where to save a day that cannot be solved, as an LP file."),
]
