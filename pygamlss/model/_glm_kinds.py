"""How each kind of generalised linear model is solved again."""

from typing import Any

from pygamlss.model._firth import solve_firth
from pygamlss.model._gam_fit import GamFit
from pygamlss.model._gam_smoothing import solve_gam
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_nb import NegbinModel, solve_negbin
from pygamlss.model._glm_task import solve_glm
from pygamlss.model._solve import Task


def solve_like(model: GlmFit, task: Task) -> dict[str, Any]:
    """Solve a task as this model was solved, and return the fields that change."""
    if isinstance(model, NegbinModel):
        task, solution = solve_negbin(task)
        return {"family": task.family, "_solution": solution}
    if isinstance(model, GamFit):
        return {"_solution": solve_gam(task, model._smoothing)}
    return {"_solution": solve_firth(task) if model._firth else solve_glm(task)}
