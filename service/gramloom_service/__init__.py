"""The gramloom REST service, and its client.

Names are imported on first use, so that a client does not wait for FastAPI, nor a server for httpx.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gramloom_service.app import create_app
    from gramloom_service.client import Client, ServiceError
    from gramloom_service.limits import Limits

__all__ = ["Client", "Limits", "ServiceError", "create_app"]

_MODULES = {"Client": "client", "Limits": "limits", "ServiceError": "client", "create_app": "app"}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
