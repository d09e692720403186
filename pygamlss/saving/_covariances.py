"""The covariance of the estimates in a file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.engine._split import Reduced, Split
from pygamlss.model._covariance import Covariance
from pygamlss.model._fit import Fit
from pygamlss.model._rowless import Absent
from pygamlss.saving._values import Node


@dataclass(frozen=True, eq=False)
class _Stored:
    """Gives a loaded model its covariance. The factorisation is made on demand, since pickle cannot hold one."""

    inverse: Floats
    coupling: Floats
    sparse: Any

    def system(self) -> Reduced | None:
        blank = Split(np.zeros((0, 0)), np.zeros((len(self.coupling), 0)), self.sparse).reduced()
        schur: Any = Absent()
        return blank and replace(blank, schur=schur, known_coupling=self.coupling)

    def __call__(self, model: Fit) -> Covariance:
        system = self.system()
        assert system is not None
        return Covariance(self.inverse, system, model._error_scales())


def covariance_record(covariance: Covariance | None) -> dict[str, Any] | None:
    if covariance is None:
        return None
    system, effects = covariance.system, None
    if system.sparse is not None:
        entries = system.sparse.tocsr().sorted_indices().tocoo()
        effects = {"coupling": system.coupling, "rows": entries.row, "columns": entries.col, "values": entries.data}
    return {"dense": covariance.inverse, "effects": effects}


def read_covariance(node: Node, dense: int, sparse: int) -> _Stored:
    inverse = node["dense"].array(dense, dense)
    if not sparse:
        return _Stored(inverse, np.zeros((0, dense)), None)
    from scipy.sparse import csr_array

    effects = node["effects"]
    values = effects["values"].finites(None)
    places = tuple(effects[key].positions(values.size, sparse) for key in ("rows", "columns"))
    stored = _Stored(inverse, effects["coupling"].array(sparse, dense), csr_array((values, places), (sparse, sparse)))
    effects.require(stored.system() is not None, "must be positive definite")
    return stored
