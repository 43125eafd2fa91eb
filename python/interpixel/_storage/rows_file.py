"""A row operator's tables as the arrays of a file. docs/files.md defines them."""

from typing import Any

import numpy as np

from .. import _core
from .._base import arguments
from .archive import Archive, Arrays


def to_arrays(core: _core.RowOperator, model_shape: tuple[int, ...] | None) -> Arrays:
    """`model_shape` is that of the basis, if there is one."""
    n, results = len(core.settings.xi), core.result_shape()
    outputs = int(np.prod(results)) // n
    if model_shape is None:
        x = core.x().reshape(n, core.nx)
        return {"x": x, "rows": core.rows().reshape(n, core.n_flavors, -1, core.nx // 2)}
    sizes, cells, places, rows, terms = core.table()
    leading = int(cells.max()) + 1, int(np.prod(sizes)), outputs
    return {
        "nx": np.int64(core.nx),
        "axis_nodes": np.array(sizes, np.int64),
        "cell": cells,
        "coordinates": places.reshape(-1, n),
        "rows": rows.reshape(*leading, model_shape[0], *model_shape[2:]),
        "term_rows": terms.reshape(*leading, core.n_flavors, -1),
    }


def from_archive(
    archive: Archive, settings: _core.RowSettings, family: _core.RowFamily, is_complex: bool
) -> _core.RowOperator:
    """The settings lack only nx."""
    n = len(settings.xi)
    arrays: list[Any]
    if settings.basis is None:
        x = archive.array("x", np.float64, (n, None))
        settings.nx = arguments.integer(x.shape[1], "nx")
        arrays = [x, archive.array("rows", np.float64, (n, None, None, x.shape[1] // 2))]
        return _core.RowOperator.restore_on_grid(settings, family, is_complex, *arrays)
    settings.nx = arguments.integer(archive.integer("nx"), "nx")
    sizes = archive.array("axis_nodes", np.int64, (None,))
    arrays = [
        sizes.astype(np.uintp).tolist(),
        archive.array("cell", np.int64, (n,)).astype(np.uintp),
        archive.array("coordinates", np.float64, (len(sizes) + 1, n)),
        archive.array("rows", np.float64, (None,) * 6),
        archive.array("term_rows", np.float64, (None,) * 5),
    ]
    return _core.RowOperator.restore_on_basis(settings, family, is_complex, *arrays)
