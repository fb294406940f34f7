"""Hypothesis profiles: `quick` is seeded and the default; HYPOTHESIS_PROFILE=soak runs long, on fresh examples."""

import os

from hypothesis import HealthCheck, settings

_COMMON = settings(deadline=None, database=None, suppress_health_check=list(HealthCheck), print_blob=True)
settings.register_profile("quick", _COMMON, derandomize=True, max_examples=50)
settings.register_profile("soak", _COMMON, derandomize=False, max_examples=int(os.environ.get("SOAK_EXAMPLES", 2000)))
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
