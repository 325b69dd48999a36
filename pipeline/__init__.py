"""Maps of how well wind, sun and rivers complement each other."""

import os

from platformdirs import user_cache_dir

__version__ = "0.1.0"

# Compiled kernels outlive a reinstall, and the package's own folder may be read-only.
os.environ.setdefault("NUMBA_CACHE_DIR", user_cache_dir("complemap"))
