"""The catalogue of models. Fitting, policies, formulas and the docs' tests all pick a model up from here."""

from typing import Any

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.models.families.discrete import DiscreteWeibull, Geometric, NegativeBinomial
from xlsrgm.core.models.families.endless import CrowAmsaa, MusaOkumoto
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.families.extreme import LogExtremeMax, LogExtremeMin, TruncatedExtremeMax, TruncatedExtremeMin
from xlsrgm.core.models.families.gamma import Gamma
from xlsrgm.core.models.families.gaps import JelinskiMoranda, Moranda
from xlsrgm.core.models.families.logistic import LogLogistic, TruncatedLogistic
from xlsrgm.core.models.families.normal import LogNormal, TruncatedNormal
from xlsrgm.core.models.families.pareto import Pareto
from xlsrgm.core.models.families.weibull_type_3 import WeibullTypeThree
from xlsrgm.core.models.family import DEFAULT_SHAPE, Family
from xlsrgm.core.spelling import folded

_CONTINUOUS = (
    Exp(),
    Gamma(),
    Pareto(),
    TruncatedNormal(),
    LogNormal(),
    TruncatedLogistic(),
    LogLogistic(),
    TruncatedExtremeMax(),
    LogExtremeMax(),
    TruncatedExtremeMin(),
    LogExtremeMin(),
)
_PAPERS = (Geometric(), NegativeBinomial(), DiscreteWeibull())
_ON_REQUEST = (JelinskiMoranda(), Moranda(), MusaOkumoto(), CrowAmsaa(), WeibullTypeThree())

CONTINUOUS = tuple(family.name for family in _CONTINUOUS)
# What `compare` lists unasked. Released workbooks have room for exactly these, so a new model joins FAMILIES alone.
STANDARD = (*CONTINUOUS, *(family.name for family in _PAPERS))
FAMILIES: dict[str, Family] = {family.name: family for family in (*_CONTINUOUS, *_PAPERS, *_ON_REQUEST)}


def find(name: Any) -> tuple[Family, float | None]:
    """The family that a name or alias means, and the shape that the name implies, if any."""
    key = folded(name) if isinstance(name, str) else ""
    for family in [FAMILIES[key]] if key in FAMILIES else FAMILIES.values():
        if key in map(folded, family.shape_aliases):
            return family, DEFAULT_SHAPE
        if key in map(folded, (family.name, *family.aliases)):
            return family, DEFAULT_SHAPE if family.shape == "h" else None
    raise InputError(f"model {name!r} is unknown.{suggest(str(name), FAMILIES)} Use one of: {', '.join(FAMILIES)}.")
