"""A change of capacity resizes a facility's trace, although that is recorded in MW."""

from collections.abc import Collection, Sequence

from simulator.readers.given import Given
from simulator.readers.schemas.fleet import FacilityRow

FARMS = ("wind", "solar", "landfill_gas")


def recorded_in_mw(facilities: Sequence[FacilityRow], given: Given | None, regional: bool) -> set[str]:
    """The facilities whose traces are in MW. A region's farms follow a share of capacity instead."""
    if given is None:
        return set() if regional else {row.facility for row in facilities if row.technology in FARMS}
    headings = given.traces.named([row.facility for row in facilities]) if given.traces else {}
    return {name for name in headings.values() if name}


def with_recorded_sizes(
    before: Sequence[FacilityRow], after: Sequence[FacilityRow], traced: Collection[str]
) -> list[FacilityRow]:
    """The rows `after` a scenario's changes. Each that is `traced` remembers the size that it had."""
    was = {row.facility: row for row in before if row.facility in traced}
    return [_remembering(was.get(row.facility, row), row) for row in after]


def _remembering(old: FacilityRow, new: FacilityRow) -> FacilityRow:
    if new.capacity_mw == old.capacity_mw or "capacity_mw" in new.series:
        return new
    if new.recorded_mw != old.recorded_mw:
        return new
    # A scenario that gives a scale with the capacity has resized the trace itself.
    rescaled = new.trace_scale != old.trace_scale and "trace_scale" not in new.series
    return new.model_copy(update={"recorded_mw": None if rescaled else old.recorded_mw or old.capacity_mw})
