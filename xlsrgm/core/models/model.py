"""A model with all its parameters."""

from dataclasses import dataclass, field
from typing import Any

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.models import families
from xlsrgm.core.models.curve import Curve, Derived
from xlsrgm.core.models.family import Family


@dataclass(frozen=True, eq=False)
class Model(Derived):
    name: str
    params: dict[str, float]
    curve: Curve = field(repr=False)

    @property
    def family(self) -> Family:
        return families.FAMILIES[self.name]

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        return self.curve.tails(t)


def model(name: str, **params: Any) -> Model:
    """A model with parameters of your choosing.

    Parameters
    ----------
    name
        A model's name or alias.
    **params
        All its parameters, by name. A discrete model also takes `step`, the length of its time step.

    Returns
    -------
    Model
        With `mean`, `remaining`, `intensity`, `mtbf`, `fault_free`, `reliability` and `time_to_reliability`.

    Examples
    --------
    >>> model = xlsrgm.model("geometric", omega=413.305, b=0.0451012)
    >>> round(model.remaining(41), 1)
    62.3
    """
    family, shape = families.find(name)
    for theirs, ours in family.parameter_aliases.items():
        if theirs in params and ours not in params:
            params[ours] = params.pop(theirs)
    if family.shape and shape is not None:
        params.setdefault(family.shape, shape)
        if not family.discrete and params[family.shape] != shape:
            raise InputError(f"shape is {shape:g} in the {name} model. For another shape, use {family.name!r}.")
    step = checks.positive("step", params.pop("step", 1.0)) if family.discrete else 1.0
    wanted = f"The {family.name} model takes {', '.join(family.ranges)}."
    for key in params:
        if key not in family.ranges:
            raise InputError(f"{key} is not one of its parameters. {wanted}")
    for key in family.ranges:
        if key not in params:
            raise InputError(f"{key} is missing. {wanted}")
    values = [allowed.check(key, params[key]) for key, allowed in family.ranges.items()]
    named = named_parameters(family, values, step)
    if named.get("omega", 0) > 1e100:
        raise InputError(f"omega must be at most 1e100, not {named['omega']:g}.")
    return Model(family.name, named, family.curve(named))


def named_parameters(family: Family, values: Any, step: float) -> dict[str, float]:
    params = dict(zip(family.ranges, map(float, values), strict=True))
    return params if step == 1 else {**params, "step": step}
