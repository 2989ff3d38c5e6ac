from simulator.studies.publishing import write_results  # noqa: F401
