import os

from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("quick")

# Set for this process alone: the notebooks' kernels must keep their inline figures.
if "MPLBACKEND" not in os.environ:
    import matplotlib

    matplotlib.use("Agg")
