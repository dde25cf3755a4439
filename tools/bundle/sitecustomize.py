"""Runs at each start of a bundle's Python."""

import os
import site
import sys

import platformdirs

# Packages that the user installed for another Python must not mix with the tested ones.
if site.ENABLE_USER_SITE:
    sys.path[:] = [path for path in sys.path if not path.startswith(site.getusersitepackages())]
    site.ENABLE_USER_SITE = False

# numba would first try the bundle's own folder. On Windows, that attempt can hang if it is read-only.
os.environ.setdefault(
    "NUMBA_CACHE_DIR", str(platformdirs.user_cache_path("hrv-gui", appauthor=False) / "numba")
)
