"""Single modules of nltk, without the cost of `import nltk`.

The package imports all of itself, and with it scipy.stats and scikit-learn: seconds, in every
process, which is more than most summaries take. Punkt and the stemmers need none of that.
"""

import importlib
import importlib.util
import sys
import threading
from functools import cache
from pathlib import Path
from types import ModuleType

_importing = threading.Lock()


@cache
def nltk_module(name: str) -> ModuleType:
    """A module such as "tokenize.punkt". A later `import nltk` is not affected."""
    with _importing:
        if "nltk" not in sys.modules:
            try:
                return _import_alone(name)
            except (ImportError, AttributeError):  # this release needs more of its package
                pass
        return importlib.import_module(f"nltk.{name}")


def _import_alone(name: str) -> ModuleType:
    """Import under empty stand-ins for the packages, and leave no trace in `sys.modules`."""
    spec = importlib.util.find_spec("nltk")
    if spec is None or spec.origin is None:
        raise ImportError("nltk is not installed")
    try:
        for package in ("nltk", "nltk.tokenize", "nltk.stem", "nltk.corpus"):
            stand_in = sys.modules[package] = ModuleType(package)
            stand_in.__path__ = [str(Path(spec.origin).parents[1].joinpath(*package.split(".")))]
        # Snowball imports the downloadable stop lists, which only an option of its own reads.
        vars(sys.modules["nltk.corpus"])["stopwords"] = None
        return importlib.import_module(f"nltk.{name}")
    finally:
        for loaded in [module for module in sys.modules if module.partition(".")[0] == "nltk"]:
            del sys.modules[loaded]
