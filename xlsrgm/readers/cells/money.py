"""Costs as people type them: 12,000 or $4000, a life of 3y, a due date."""

import re
from typing import Any

from xlsrgm.core.data.moments import as_date, spelt_length, undated
from xlsrgm.core.errors import InputError
from xlsrgm.core.policy.costs import CURRENCY, PER
from xlsrgm.readers.cells.numbers import decimal_mark, is_number, plain_number, to_number

UNFILLED = "?"
_SIGN = r"[A-Z]{0,2}[$€£¥￥₹₩₽₺₪]|[A-Z]{3}|zł|kr\.?|Kč|円|元"
_AMOUNT = re.compile(rf"({_SIGN})?\s*([\d.,' \u00a0\u202f]+?)\s*({_SIGN})?")
_NOT_MONEY = ("life", "environment", "due", "discount", PER)
_CODES = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN BRL ARS CLP COP UYU",
    "€": "EUR",
    "£": "GBP EGP",
    **dict.fromkeys("¥￥", "JPY CNY RMB"),
    "円": "JPY",
    "元": "CNY RMB TWD",
    "₹": "INR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS NIS",
    "zł": "PLN",
    "kr": "SEK NOK DKK ISK",
    "Kč": "CZK",
}


def _amount(place: str, cell: str, separator: str) -> tuple[float, str]:
    typed = _AMOUNT.fullmatch(cell.strip())
    if not typed:
        return plain_number(place, cell, separator), ""
    number, sign = typed[2], typed[1] or typed[3] or ""
    # The comma in 1,500 groups thousands. In 1,234 it is ambiguous, unless the currency has no decimal comma.
    grouped = re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) and separator != ";"
    if grouped and (number.endswith("0") or sign in ("$", "£", "¥", "USD", "GBP")):
        number = number.replace(",", "")
    # With a sign, as in 1.500 €, a point may group thousands too.
    return plain_number(place, number, ";" if sign else separator), sign


def is_amount(cell: Any) -> bool:
    typed = _AMOUNT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return is_number(cell) or bool(typed and is_number(typed[2]))


def with_decimal_commas(cells: list[Any]) -> list[Any]:
    """Beside 2,5 the text 1.200 is 1200. Such numbers are read here, if no other has a decimal point."""
    texts = [cell for cell in cells if isinstance(cell, str) and is_number(cell)]
    if decimal_mark(texts, False) != "," or any(to_number(text, ",") is None for text in texts):
        return cells
    return [to_number(cell, ",") if isinstance(cell, str) and is_number(cell) else cell for cell in cells]


def typed_costs(values: dict[str, Any], place: str = "", separator: str = "") -> dict[str, Any]:
    """Named costs with their texts read, and under "currency" the one that they are in."""
    costs, signs = {}, set()
    for name, value in values.items():
        value = undated(place + name, value)
        if value == UNFILLED:
            raise InputError(f'{place}{name} is still "{UNFILLED}". Work it out as the file explains, and put it in.')
        if name in (CURRENCY, PER) or name == "life" and spelt_length(value):
            costs[name] = value
        elif name == "due" and as_date(value):
            costs[name] = as_date(value)
        elif name == "due" and isinstance(value, str) and not is_number(value):
            raise InputError(f"{place}due is {value!r}. Give a period's number, or a date written as YYYY-MM-DD.")
        elif isinstance(value, str) and name not in _NOT_MONEY:
            costs[name], sign = _amount(place + name, value, separator)
            signs |= {sign} - {""}
        else:
            costs[name] = plain_number(place + name, value, separator)
    if len(signs) > 1 or any(_differ(sign, costs.get(CURRENCY)) for sign in signs):
        named = sorted(signs | {str(costs[CURRENCY])} if costs.get(CURRENCY) else signs)
        raise InputError(f"{place}the costs are in {' and '.join(named)}. Give them all in one currency.")
    return {CURRENCY: signs.pop(), **costs} if signs else costs


def layered_costs(*layers: dict[str, Any]) -> dict[str, Any]:
    """Costs from several places, of which later ones win. Amounts in two currencies cannot be added up."""
    costs: dict[str, Any] = {}
    for layer in layers:
        kept = [name for name in _amounts(costs) if name not in layer]
        if kept and _amounts(layer) and _differ(layer.get(CURRENCY), costs.get(CURRENCY)):
            raise InputError(
                f"{_amounts(layer)[0]} is in {layer[CURRENCY]}, but {kept[0]} is in {costs[CURRENCY]}. Give all the "
                "costs in one currency."
            )
        costs |= layer
    return costs


def _amounts(costs: dict[str, Any]) -> list[str]:
    return [name for name, value in costs.items() if value and name not in (*_NOT_MONEY, CURRENCY)]


def _differ(first: Any, second: Any) -> bool:
    """A sign such as $ serves several codes, and a name that is not known here may be any currency."""
    one, other = (_codes(str(name or "").strip()) for name in (first, second))
    return bool(one and other and not one & other)


def _codes(name: str) -> set[str]:
    if re.fullmatch("[A-Z]{3}", name):
        return {name}
    sign = re.sub("^[A-Z]{1,2}", "", name) if name.endswith(("$", "£", "¥")) else name.removesuffix(".")
    return set(_CODES.get(sign, "").split())
