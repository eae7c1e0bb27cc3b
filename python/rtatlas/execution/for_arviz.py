"""Handing draws to ArviZ, which is an optional library."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rtatlas import __version__
from rtatlas.errors import InputError

if TYPE_CHECKING:
    import xarray


def require_arviz() -> None:
    """After this, xarray can be imported too."""
    try:
        import arviz  # noqa: F401
        import xarray  # noqa: F401
    except ImportError:
        raise InputError("to_arviz needs ArviZ. Run: pip install 'rtatlas[arviz]'") from None


def inference_data(groups: Mapping[str, "xarray.Dataset"]) -> Any:
    """An InferenceData under ArviZ 0.x, and a DataTree under later versions."""
    import arviz
    import xarray

    for dataset in groups.values():
        dataset.attrs |= {"inference_library": "rtatlas", "inference_library_version": __version__}
    tree = xarray.DataTree.from_dict(groups)
    library: Any = arviz
    return library.from_datatree(tree) if library.__version__.startswith("0.") else tree
