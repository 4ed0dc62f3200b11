import openpyxl
import pytest

import xlsrgm
from tests.libreoffice import convert
from tests.reference import TYPICAL
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.reports.sheets.worksheet_curves import ENDLESS, SURVIVAL

OTHERS = {
    "musa_okumoto": {"lam": 20, "theta": 0.1},
    "crow_amsaa": {"lam": 9, "beta": 0.4},
    "moranda": {"d": 3, "k": 0.9},
    "jelinski_moranda": {"phi": 0.05},
}


def test_every_model_has_a_worksheet_formula_that_gives_its_own_curve(tmp_path):
    assert FAMILIES.keys() - SURVIVAL.keys() - ENDLESS.keys() == {"discrete_weibull_3"}  # it has no closed form
    book, expected = openpyxl.Workbook(), []
    for name, formula in (SURVIVAL | ENDLESS).items():
        model = xlsrgm.model(name, **(TYPICAL | OTHERS)[name], **{} if name in ENDLESS else {"omega": 60})
        parameters = [model.params[key] for key in model.family.parameters if key != "omega"]
        for t in (1, 17, 60):
            row = len(expected) + 1
            cell = formula.format(t=f"B{row}", p=f"C{row}", q=f"D{row}")
            book.active.append([f"={cell}" if name in ENDLESS else f"=60*(1-({cell}))", t, *parameters])
            expected.append(model.mean(t))
    book.save(tmp_path / "curves.xlsx")
    calculated = openpyxl.load_workbook(convert(tmp_path / "curves.xlsx", "xlsx", tmp_path / "out"), data_only=True)
    assert [row[0] for row in calculated.active.values] == pytest.approx(expected, abs=1e-8)
