import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _same_draws(request):
    """A test's data must not hang on which tests ran before it."""
    if hasattr(request.module, "RANDOM"):
        request.module.RANDOM.bit_generator.state = np.random.default_rng(9).bit_generator.state
