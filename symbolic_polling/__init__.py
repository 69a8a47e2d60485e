"""Derive, typeset and check results for polling systems.

>>> import symbolic_polling as polling
>>> polling.load("globally-gated").evaluate(r"\\delta")
1

The public names are listed in ``__init__.pyi``. They are imported on first use, so that the
command line starts without SymPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
