import pytest
from flint import ctx

from rigorous_levinson.balls.precision import working


@pytest.fixture(autouse=True)
def _precision():
    with working(100):
        ctx.cap = 20
        yield
