from functools import partial

import pytest

from tests.engine.cases import run


@pytest.fixture(params=[False, True], ids=["fast", "exact"])
def solve(request):
    """A worked answer must come from both methods, and pass the audit."""
    return partial(run, exact=request.param)
