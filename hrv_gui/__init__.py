"""Label recordings, evaluate detectors and measure heart rate variability.

The public API is what `__init__.pyi` lists, and the modules in docs/reference/python-api.md. Each name is
imported on first use, which keeps the command line quick to start.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
