"""A tracker's export whose testing is over, with some bugs still open."""

from datetime import timedelta

from tests.planning.questions import DATA, MONDAY

COUNTS = DATA["over"].counts.tolist()
LEVELS = ["Major", "Critical", "Minor", "Major", "Major", "Major", "Minor", "Major", "Major", "Major"]
END = MONDAY + timedelta(7 * len(COUNTS) - 1)
DAYS = [MONDAY + timedelta(7 * week + bug % 5) for week, count in enumerate(COUNTS) for bug in range(count)]
OPEN = [at for at in range(len(DAYS)) if at % 15 == 1]
CRITICAL = sorted((at for at in OPEN if at % 10 == 1), key=DAYS.__getitem__)
HOLDING = [[f"=APP-{at}", "Critical", (END - DAYS[at]).days] for at in CRITICAL]


def rows(heading="Priority"):
    bugs = [
        [f"=APP-{at}", LEVELS[at % 10], str(day), "" if at in OPEN else str(day + timedelta(at % 23))]
        for at, day in enumerate(DAYS)
    ]
    return [["Issue key", heading, "Created", "Resolved"], *bugs]


def write(path, table):
    path.write_text("\n".join(map(",".join, table)))
    return path
