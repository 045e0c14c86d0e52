"""Decide, prove and explain the dynamic controllability of conditional temporal networks.

`__init__.pyi` lists the public API, and docs/python.md describes it. Each name is imported on first
use, which keeps the command's start-up short.
"""

from importlib import import_module as _imported

from cstn_qbf.model import hooks as _hooks
from cstn_qbf.model.version import __version__ as __version__

_hooks.html_of = lambda shown: _imported("cstn_qbf.render.notebook").html_of(shown)
_hooks.builder_of = lambda network: _imported("cstn_qbf.building.editing").Editor(network)
_hooks.text_of = lambda *part: _imported("cstn_qbf.formats.tnet.writer").part_text(*part)


def __getattr__(name: str) -> object:
    import lazy_loader

    find, _, names = lazy_loader.attach_stub(__name__, __file__)
    globals().update(__getattr__=find, __all__=names)
    return names if name == "__all__" else find(name)


def __dir__() -> list[str]:
    import cstn_qbf

    return cstn_qbf.__all__
