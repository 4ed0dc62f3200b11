"""The captions and axes of the paper's tables and figures, and its misprints."""

CITATION = "Rinsaka and Dohi, Discrete Optimal Testing/Maintenance Policy in a Software Development Project"
TITLES = {
    1: "Table 1. Best release for a given maintenance limit, by environment factor",
    2: "Table 2. Best maintenance limit for a given release, by environment factor",
    3: "Table 3. Best release and maintenance limit together, by environment factor",
    4: "Table 4. Geometric model: best policy by b",
    5: "Table 5. Negative binomial model: best policy by b",
    6: "Table 6. Discrete Weibull model: best policy by b",
}
FIGURE_TITLES = (
    "Figure 1. Fault data and estimated mean value functions",
    "Figure 2. Expected cost for the geometric model",
)
FIGURE_1_WEEKS = 60
FIGURE_2_RELEASES = tuple(range(66, 131, 2))
FIGURE_2_LIMITS = (10, 20, 34, 60, 100)
MISPRINTS = (
    "Equation (13) is off by one period. The tables follow p(i) = b^((i-1)^h) - b^(i^h), which is used here.",
    "Equation (10) has cW where equation (5) gives cL. For the geometric model with a = 2, n0 = 41 and nW = 0, "
    "the cost is 4952.24, not 2460.05.",
    "The printed discrete Weibull estimate is not the maximum of the likelihood. Fitting returns the true maximum; "
    "the tables are computed from the printed estimate.",
    "Tables 4-6 do not say so, but they use a = 2 and keep omega at its estimate.",
)
