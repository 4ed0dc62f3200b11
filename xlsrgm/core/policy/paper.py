"""The data and printed results of Rinsaka and Dohi, "Discrete Optimal Testing/Maintenance Policy in a Software
Development Project". The fault counts are the JPL series J3 (Nikora and Lyu, 1995)."""

from dataclasses import dataclass, replace

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.model import Model, model
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.search import Policy, optimal_policy

_COUNTS = "4 12 15 9 28 29 8 7 4 8 9 12 8 4 14 19 23 12 22 12 13 19 10 5 5 5 7 7 1 3 1 2 0 2 9 1 0 0 0 1 1"
DATA = replace(
    FaultData.from_counts([int(count) for count in _COUNTS.split()]),
    notes=("The paper's data: 351 faults in 41 weeks (JPL series J3, from Nikora and Lyu, 1995).",),
)
COSTS = Costs(testing=2, team=1, fix_testing=5, fix_maintained=10, fix_unmaintained=50, life=200, environment=2)
ESTIMATES = {
    "geometric": (413.305, 0.0451012),
    "negative_binomial": (364.234, 0.116255),
    "discrete_weibull": (351.871, 0.996436),
}
TABLE_1_MAINTENANCE = 20
TABLE_2_RELEASE = 41

_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
_VARIED_B = {
    4: (0.042, 0.043, 0.044, 0.045, 0.046, 0.047, 0.048),
    5: (0.08, 0.09, 0.10, 0.11, 0.12, 0.13, 0.14),
    6: (0.999, 0.998, 0.997, 0.996, 0.995, 0.994, 0.993),
}
# release/maintenance/cost, for each row of a table
_PRINTED = {
    (1, "geometric"): "122/20/2375 119/20/2367 115/20/2359 111/20/2352 108/20/2345 101/20/2333 93/20/2315",
    (1, "negative_binomial"): "65/20/1990 62/20/1983 59/20/1977 57/20/1973 56/20/1971 54/20/1967 53/20/1966",
    (1, "discrete_weibull"): "41/20/1867 40/20/1865 39/20/1865 39/20/1865 39/20/1865 39/20/1865 39/20/1865",
    (2, "geometric"): "41/176/2648 41/128/2615 41/103/2584 41/88/2564 41/74/2549 41/59/2530 41/42/2509",
    (2, "negative_binomial"): "41/62/2050 41/48/2028 41/38/2016 41/32/2008 41/28/2003 41/22/1996 41/16/1988",
    (2, "discrete_weibull"): "41/12/1863 41/8/1859 41/8/1856 41/8/1855 41/6/1854 41/5/1852 41/4/1850",
    (3, "geometric"): "131/0/2372 108/40/2365 99/45/2352 94/44/2343 93/40/2335 90/34/2324 88/27/2312",
    (3, "negative_binomial"): "73/0/1986 64/16/1983 60/19/1977 57/20/1973 57/16/1970 56/14/1966 55/11/1960",
    (3, "discrete_weibull"): "47/0/1859 42/8/1858 42/7/1856 41/8/1855 41/6/1854 41/5/1852 40/4/1850",
    (4, "geometric"): "95/37/2340 93/36/2335 92/35/2330 90/35/2325 88/34/2320 87/33/2315 86/32/2311",
    (5, "negative_binomial"): "77/22/2025 70/19/2004 64/17/1987 59/15/1973 54/14/1961 50/13/1951 47/12/1942",
    (6, "discrete_weibull"): "72/10/1926 53/7/1880 44/6/1860 38/5/1847 35/4/1838 32/4/1832 30/4/1827",
}


@dataclass(frozen=True)
class Entry:
    """One printed policy, and the inputs behind it."""

    table: int
    model: str
    b: float
    environment: float
    printed: Policy

    def compute(self) -> Policy:
        return optimal_policy(
            printed_model(self.model, self.b),
            replace(COSTS, environment=self.environment),
            release=TABLE_2_RELEASE if self.table == 2 else None,
            maintenance=TABLE_1_MAINTENANCE if self.table == 1 else None,
        )


def printed_model(name: str, b: float | None = None) -> Model:
    omega, estimate = ESTIMATES[name]
    return model(name, omega=omega, b=estimate if b is None else b)


def entries() -> list[Entry]:
    policies = []
    for (table, name), column in _PRINTED.items():
        for row, printed in enumerate(column.split()):
            release, maintenance, cost = map(int, printed.split("/"))
            b = _VARIED_B[table][row] if table in _VARIED_B else ESTIMATES[name][1]
            environment = COSTS.environment if table in _VARIED_B else _FACTORS[row]
            policies.append(Entry(table, name, b, environment, Policy(release, maintenance, cost)))
    return policies
