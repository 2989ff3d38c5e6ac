from simulator.readers.gathering import gathered  # noqa: F401
from simulator.readers.rows import filled_rows, repeats, to_frame  # noqa: F401
from simulator.readers.templates import inputs_folder  # noqa: F401
