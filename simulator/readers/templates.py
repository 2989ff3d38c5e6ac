"""The studies that come with the package, and copying one."""

import os
from pathlib import Path

from simulator.execution.files import atomic_path
from simulator.system import InputError, Problem, ReservesimError
from simulator.tables.names import did_you_mean

PACKAGE = Path(__file__).parents[1]
SWIS_FOLDERS = ("inputs", "scenarios", "backcast")
OVERLAYS = {"wem-reformed": "swis"}
"""Templates that hold only the files that they add to another, or replace in it."""
NOT_OVERLAID = (
    Path("backcast", "alternatives"),
    Path("backcast", "monthly_totals.csv"),
    Path("backcast", "coal_outages_2021_22.csv"),
    Path("inputs", "outcomes.csv"),
    Path("scenarios", "coal-recovers.toml"),
)
"""What an overlay does not take, as it is about the other template's years."""


def template_names() -> list[str]:
    return sorted({"swis", *(path.name for path in (PACKAGE / "templates").glob("[!._]*") if path.is_dir())})


def template_files(name: str) -> dict[Path, Path]:
    """Each file of a template, by its place in a study."""
    if name not in (names := template_names()):
        advice = did_you_mean(name, names) or f" Use one of: {', '.join(names)}."
        raise ReservesimError(f"There is no template named {name!r}.{advice}")
    below = template_files(OVERLAYS[name]) if name in OVERLAYS else {}
    kept = {place: file for place, file in below.items() if not any(map(place.is_relative_to, NOT_OVERLAID))}
    return kept | _own_files(name)


def template_folder(name: str) -> Path:
    """Where a template that is a whole study can be read in place."""
    return template_files(name)[Path("inputs", "settings.toml")].parents[1]


def _own_files(name: str) -> dict[Path, Path]:
    root = PACKAGE / "templates" / name
    folders = [root]
    if not root.is_dir():  # in a checkout, the SWIS study is the repository itself
        root, folders = PACKAGE.parent, [PACKAGE.parent / folder for folder in SWIS_FOLDERS]
    files = {file.relative_to(root): file for folder in folders for file in sorted(folder.rglob("*"))}
    return {
        place: file
        for place, file in files.items()
        if file.is_file() and not any(part.startswith((".", "~$", "__")) for part in place.parts)
    }


def copy_files(sources: dict[Path, Path], folder: Path) -> list[Path]:
    """Copy all of a study's files to their places in `folder`, or none of them."""
    files = {folder / place: file for place, file in sources.items()}
    if taken := [path for path in files if os.path.lexists(path)]:
        more = f" and {len(taken) - 1} more of the study's files" if len(taken) > 1 else ""
        raise ReservesimError(
            f"Nothing was written, as it would replace {taken[0]}{more}. Choose a new folder."
        )
    written: list[Path] = []
    try:
        for path, file in files.items():
            with atomic_path(path) as partial:
                partial.write_bytes(file.read_bytes())
            written.append(path)
    except BaseException:
        for path in written:
            path.unlink()
        raise
    return written


def inputs_folder(study: Path, name: str) -> Path:
    """The study's own inputs/`name`, or else the shipped one."""
    if not study.is_dir():
        raise InputError(Problem("there is no such folder. Correct --study.", str(study)))
    place = Path("inputs", name)
    if (study / place).is_dir():
        return study / place
    return next(file.parent for at, file in template_files("swis").items() if at.parent == place)
