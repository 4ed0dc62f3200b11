"""The verdicts' colours, the same in a workbook, a figure and a notebook."""

# Fills for white, bold text. A verdict is found by its value, and None is for no verdict.
BLUE, GREEN, AMBER, RED, GREY = "1F4E79", "2E7D32", "B26A00", "C62828", "595959"
VERDICTS: dict[str | None, str] = {
    "keep_testing": BLUE,
    "keep_team": BLUE,
    "release": GREEN,
    "let_team_go": GREEN,
    "close_call": AMBER,
    "fix_first": RED,
    None: GREY,
}
