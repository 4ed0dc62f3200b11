"""Each model's curve as a worksheet formula. A test checks every one against its model."""


def _softplus(z: str) -> str:
    return f"(MAX({z},0)+LN(1+EXP(-ABS({z}))))"


def _gumbel_tail(z: str) -> str:
    """1 - exp(-exp(-z)), through TANH so that it keeps its digits where it is small."""
    half = f"TANH(EXP(MIN(-({z}),5))/2)"
    return f"(2*{half}/(1+{half}))"


def _mills(z: str) -> str:
    return f"(1-1/({z})^2+3/({z})^4-15/({z})^6)/({z})"


# 1 - P(t) for each model, with its parameters p and q. Only functions that every Excel since 2003 has.
SURVIVAL = {
    "exp": "EXP(-{p}*{t})",
    "gamma": "1-GAMMADIST({t},{p},1/{q},TRUE)",
    "pareto": "(1+{t}/{q})^(-{p})",
    "tnorm": (
        "IF(-{p}/{q}<25,NORMSDIST(({p}-{t})/{q})/NORMSDIST({p}/{q}),"
        f"EXP(-{{t}}*({{t}}/2-{{p}})/{{q}}^2)*({_mills('({t}-{p})/{q}')})/({_mills('-{p}/{q}')}))"
    ),
    "lnorm": "NORMSDIST(({p}-LN({t}))/{q})",
    "tlogis": f"EXP({_softplus('-{p}/{q}')}-{_softplus('({t}-{p})/{q}')})",
    "llogis": f"EXP(-{_softplus('(LN({t})-{p})/{q}')})",
    "txvmax": f"{_gumbel_tail('({t}-{p})/{q}')}/{_gumbel_tail('-{p}/{q}')}",
    "lxvmax": _gumbel_tail("(LN({t})-{p})/{q}"),
    "txvmin": "EXP(-EXP(MIN(({t}+{p})/{q},700))*2*TANH({t}/{q}/2)/(1+TANH({t}/{q}/2)))",
    "lxvmin": "EXP(-EXP(MIN((LN({t})+{p})/{q},700)))",
    "geometric": "EXP({t}*LN(1-{p}))",
    "negative_binomial": "1-BETADIST({p},{q},{t})",
    "discrete_weibull": "EXP(LN({p})*EXP(MIN({q}*LN({t}),600)))",
    "jelinski_moranda": "EXP(-{p}*{t})",
}
# m(t) for the models with no total.
ENDLESS = {
    "moranda": "LN(1-{p}/{q}*LN({q})*{t})/-LN({q})",
    "musa_okumoto": "LN(1+{p}*{q}*{t})/{q}",
    "crow_amsaa": "{p}*{t}^{q}",
}
