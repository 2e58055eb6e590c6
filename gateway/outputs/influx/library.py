"""influxdb-client's HTTP layer, without the rest of the package."""

import importlib
import importlib.util
import sys
from functools import cache
from types import ModuleType

_PACKAGE = "influxdb_client"


@cache
def rest_layer() -> tuple[ModuleType, ModuleType]:
    """The modules that hold `Configuration` and `RESTClientObject`.

    The package's `__init__` files import several hundred generated classes for managing a 2.x server, which take
    25 MB and are of no use for writing. Here those files are not run, and `sys.modules` is left as it was found,
    so that any other importer still gets the whole package.
    """
    if _PACKAGE in sys.modules:
        return _import_rest_layer()
    try:
        for name in (_PACKAGE, f"{_PACKAGE}.client"):
            if spec := importlib.util.find_spec(name):
                sys.modules[name] = importlib.util.module_from_spec(spec)
        return _import_rest_layer()
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]:
            del sys.modules[name]


def _import_rest_layer() -> tuple[ModuleType, ModuleType]:
    return importlib.import_module(f"{_PACKAGE}.configuration"), importlib.import_module(f"{_PACKAGE}._sync.rest")
