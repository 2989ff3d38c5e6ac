"""How commitment is chosen. `search.py` takes these steps, each only if the one before left it work to do.

1. `relaxation.py` solves the LP with commitment relaxed. By default it is rough: `coarse.py` merges the day
   into blocks. Longer blocks would double the error to save a seventh of the time, and merging the
   look-ahead's would miss peaks.
2. `benders.py` commits the undecided units by cuts, from trial dispatches in which storage follows the
   relaxation (`trials.py`). A battery that moved freely would link the intervals, and the cuts would mislead.
3. A schedule that is far above the relaxation is sought again, first with storage planned for its own prices,
   and then from a relaxation that is not rough.
4. A thorough search goes on with MILPs near the schedule (`nearby.py`), as may that of a small fleet with
   storage.
5. `proof.py` proves a gap by branching on the statuses that the bound (`bound.py`) leaves open, with
   identical units taken together (`twins.py`).
6. The whole MILP is the last resort.

No search starts from another run's schedule, or results would depend on which runs came before.
"""
