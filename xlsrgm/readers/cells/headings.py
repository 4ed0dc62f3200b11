"""What a column's heading says that it holds."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

COUNTS, CUMULATIVE, INTERVALS, TIMES, CREATED = "counts", "cumulative", "intervals", "times", "dates"
TOTAL = "total"  # counts or running totals: the heading does not say
PERIOD, ELAPSED, LENGTH = "period", "elapsed", "length"
OTHER = "other"  # known not to be the faults found
VALUE_ROLES = (COUNTS, CUMULATIVE, INTERVALS, TIMES, CREATED, TOTAL)

_FAULT = (
    r"faults?|bugs?|defects?|failures?|errors?|issues?|incidents?|problems?|tickets?|counts?|fehler(?:anzahl|zahl)?|"
    r"anzahl|defauts?|anomalies?|erreurs?|bogues?|fallos?|errores|defectos?|defeitos?|erros?|errori|difetti|fouten|"
    r"błedy|błedow|fel|ошибки|ошибок|дефекты|found|detected|new"
)
_FILLER = (
    r"number|num|no|nr|n|of|the|per|this|in|each|week|weekly|day|daily|month|monthly|period|reported|opened|"
    r"discovered|observed|raised|logged|created|software|neue?|gefundene?|der|pro|woche|nombre|numero|de|liczba"
)
_FAULT_PHRASE = rf"(?:(?:{_FILLER}) )*(?:{_FAULT})(?: (?:{_FAULT}|{_FILLER}))*"
_RUNNING = r".*(?:\b(?:cum|cumul\w*|kum|kumul\w*|a[ck]+umul\w*|skumul\w*|running|to date|so far)\b|累計|累積|累计).*"
_EFFORT = re.compile(r"\b(?:effort|hours|hrs|testers?|tests|cases|runs|executed|c?tc|staff|aufwand|stunden)\b|工数")
_VERSION = re.compile(r"\b(?:\w*versions?|releases?|milestones?)\b|バージョン|版本")
_RULES = [
    (
        OTHER,
        r"fn|indicator|.*\b(?:id|key|code|severity|priority|points|version|build|found in|votes|comments|rate|"
        r"percent)\b.*",
    ),
    (OTHER, r"|no|nr|number|index|unnamed \d+|(?:fault|bug|defect|failure|issue|error|ticket) (?:number|num|no|nr)"),
    (
        OTHER,
        r".*(?:\b(?:updated?|resolved|resolution|closed|changed?|changeddate|modified|fixed|due|viewed|merged|by|open "
        r"(?:bugs|defects|issues|faults)|remaining|backlog|planned|expected|predicted|forecast|target|reopened|behoben\w*|"
        r"aktualisiert|zaktualizowano|testers?|tests|cases)\b|更新|終了|完了|期日|修正|解決|作成者).*|open",
    ),
    (
        INTERVALS,
        r"if|tbf|.*\b(?:between (?:failures?|faults?)|inter ?(?:failure|arrival)|since (?:last|previous))\b.*|故障間隔",
    ),
    (TIMES, r"ft|(?:cumulative )?(?:(?:failure|fault) times?|times? (?:of|at) (?:failure|fault)s?)\b.*|故障時刻"),
    (LENGTH, r"it|length|duration|interval|(?:period|interval) length"),
    (
        ELAPSED,
        r"t|(?:(?:cumulative|cum|total|elapsed|test|testing|execution|cpu) )*(?:time|hours|seconds|minutes|"
        r"effort|zeit|stunden)|時間",
    ),
    (CUMULATIVE, f"cfc|{_RUNNING}"),
    (
        CREATED,
        r"(?:date |bug |issue )?(?:created?|creation|opened|reported|submitted|filed|raised|logged)(?: (?:at|on|"
        r"date|time|ts))*|"
        r"opendate|createddate|createdat|(?:open|found|detected|detection|discovery|report|failure) (?:date|on)|"
        r"date (?:found|detected|discovered|de creation)|erstellt(?: am)?|angelegt|erstell\w*datum|cree(?: le)?|"
        r"cread[oa]|fecha de creacion|criado(?: em)?|creat[oa]|aangemaakt|utworzono|data utworzenia|vytvoreno|skapad|"
        r"создано|作成日時?|起票日|登録日時?|発生日時?|発見日|検出日|创建(?:日期|时间|于)|생성일",
    ),
    (
        COUNTS,
        rf"fc|{_FAULT_PHRASE}|(?:検出|発見|新規)?(?:バグ|不具合|障害|欠陥|故障|缺陷)(?:件?数)?|(?:検出|発見)?件数|検出数",
    ),
    (TOTAL, rf"(?:total|sum|gesamt)(?: {_FAULT_PHRASE})?|{_FAULT_PHRASE} (?:total|gesamt)"),
    (
        PERIOD,
        r"(?:(?:test|calendar|iso|work|working) )?(?:weeks?|wk|days?|months?|periods?|sprint|iteration|date|"
        r"woche|kw|tag|monat|"
        r"datum|semaine|jour|mois|semana|dia|mes|fecha|data|tydzien|vecka|неделя)\b.*|週|日付?|月",
    ),
]
_SUMMARY_ROW = re.compile(
    r"(?:grand |sub ?)?(?:totals?|sum|summe|gesamt\w*|insgesamt|totale?|totaal|totalt|somme|suma|razem|итого|всего|"
    r"average|mean|avg|durchschnitt|mittelwert)\b.*|.* (?:total|ergebnis)|合計|総計|小計|計|合计|总计|平均"
)


def words(heading: Any) -> str:
    """A heading in lower case, without accents or punctuation: "createdAt" is "created at"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:120])
    unaccented = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)))
    return re.sub(r"[\W_]+", " ", unaccented.lower()).strip()


@lru_cache(maxsize=4096)
def role(heading: str) -> str:
    """One of the constants above, or "" for a heading that says nothing known."""
    if not heading.strip():
        return ""
    if "%" in heading or re.fullmatch(r"(?i)\s*(fault|bug|defect|failure|issue)\s*#\s*", heading):
        return OTHER
    # A bracket may hold the meaning, "Faults (cumulative)", or only a unit, "FT (ms)".
    for text in (words(heading), words(re.sub(r"[(\[].*?[)\]]", "", heading)) or "?"):
        for name, pattern in _RULES:
            if re.fullmatch(pattern, text):
                return name
    return ""


def is_summary_label(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_SUMMARY_ROW.fullmatch(words(cell)))


def is_effort(heading: str) -> bool:
    return bool(_EFFORT.search(words(heading))) and not re.search(r"%|\b(?:fail|pass|fix|plan|remain)", heading.lower())


def is_running_total(heading: str) -> bool:
    return bool(re.fullmatch(_RUNNING, words(heading))) or words(heading) == "ctc"


def is_version(heading: str) -> bool:
    return bool(_VERSION.search(words(heading)))
