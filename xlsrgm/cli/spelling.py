"""Options as the command line takes them."""

from xlsrgm.core.messages import Settings, quoted


def flag_of(name: str) -> str:
    return "--costs-per" if name == "per" else f"--{name.replace('_', '-')}"


def as_flags(settings: Settings) -> str:
    return " ".join(
        " ".join(f"{flag_of(name)} {quoted(value)}" for value in values) or flag_of(name)
        for name, values in settings.items()
    )
