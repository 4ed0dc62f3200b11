"""Every benchmark, and its peer, runs on one thread. This must be set before numpy loads."""

import os

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
