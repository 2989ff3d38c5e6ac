"""The public functions: each runs a study, writes its folder and report, and returns the results."""
