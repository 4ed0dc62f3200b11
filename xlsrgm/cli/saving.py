"""`--save`: what was typed, as a manifest with one project."""

import json
import os
import tomllib
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from xlsrgm.batches import manifests
from xlsrgm.cli.overrides import FILTERS, Table, conditions
from xlsrgm.cli.saved import COST_KEYS, Saved
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import quoted
from xlsrgm.core.policy.costs import CURRENCY
from xlsrgm.files import refuse_overwriting, write_atomically
from xlsrgm.readers.cost_files import read_toml
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.formats.text_files import decode
from xlsrgm.readers.options import OPTION_NAMES

_PATHS = ("file", "costs")
_HEADING = """\
# A saved project. Give this file to xlsrgm plan or forecast in place of the data.
# Flags win over it, as does a newer export named after it. Paths are relative to this file.

[[project]]
"""
_SECTIONS = {
    "": ("name", "file"),
    "How the data are read": OPTION_NAMES,
    "Costs. Single ones win over a cost file.": ("costs", CURRENCY, *COST_KEYS),
    "What the release must meet": ("exit_rule", "max_open", "reliability", "mission"),
}


@dataclass(frozen=True)
class Draft:
    """Made before the run, so that a refusal comes at once, and written after it has succeeded."""

    path: Path
    content: bytes
    remark: str
    warning: str

    def write(self) -> None:
        write_atomically(os.path.realpath(self.path) if os.path.islink(self.path) else self.path, self.content)


def draft_of(arguments: Namespace, source: Saved | None, typed: dict[str, Any]) -> Draft:
    target = Path(arguments.save)
    if target.suffix.lower() != ".toml":
        raise InputError(f"--save {target} must end in .toml. Name the project's file, such as release.toml.")
    typed = {key: value for key, value in typed.items() if key != "end"}
    ran = source.overridden(typed).settings() if source else typed
    refuse_overwriting(target, [ran[key] for key in _PATHS if key in ran])
    is_source = source and os.path.exists(target) and os.path.samefile(source.path, target)
    if os.path.exists(target):
        text = _edited(_replaceable(target), target, typed if is_source else ran)
    elif source and source.is_alone:
        text = _edited(source, target, typed)
    else:
        text = _new_text(_for_file(ran, target))
    try:
        content = text.encode()
    except UnicodeEncodeError:
        raise InputError(f"{target} cannot hold a name that is not valid Unicode. Rename it, or retype it.") from None
    result = Saved(target, tomllib.loads(text))
    again = f"xlsrgm {arguments.command} {quoted(str(target))}"
    remark = f"Project saved. Next time, run: {again}"
    if "file" not in result.entry:
        remark = f"Project saved, with no data file. Next time, name the export after it, or pipe it in: {again} -"
    unused = "" if is_source else ", ".join(_beyond(result.settings(), ran))
    warning = f"Warning: {target} keeps settings that this run did not use: {unused}. Delete any that are outdated."
    return Draft(target, content, remark, warning if unused else "")


def _replaceable(target: Path) -> Saved:
    advice = "It is left as it is. Name another file for --save."
    try:
        saved = Saved(target, read_toml(target))
        count = len(manifests.listed_projects(saved.document) or ())
        if count == 1:
            manifests.check_keys(target, saved.entry)
            return saved
    except InputError as error:
        raise InputError(f"{error.message.template}\n{advice}") from None
    problem = f"has {count:,} projects" if count else "exists, and is not a saved project"
    raise InputError(f"{target} {problem}. {advice}")


def _beyond(saved: Mapping[str, Any], ran: Mapping[str, Any]) -> list[str]:
    """The settings that will make next week's run differ from this one."""
    return [
        key
        for key, value in saved.items()
        if key not in (*ran, "name") or key in FILTERS and set(conditions(key, value)) - set(conditions(key, ran[key]))
    ]


def _new_text(settings: dict[str, Any]) -> str:
    left, sections = dict(settings), []
    for title, keys in (_SECTIONS | {"Other options": tuple(settings)}).items():
        if lines := [f"{key} = {_spelt(left.pop(key))}\n" for key in keys if key in left]:
            sections.append("".join([f"# {title}\n" if title else "", *lines]))
    return _HEADING + "\n".join(sections)


def _edited(base: Saved, target: Path, settings: dict[str, Any]) -> str:
    """The text of `base`, changed only where it must be."""
    original = decode(file_content(base.path), base.path.name)[0]
    changed = Saved(target, _moved(base, target)).overridden(_for_file(settings, target)).document
    # In a file that nobody has edited, new lines go under their own headings.
    if "project" in changed and original == _new_text(base.document["project"][0]):
        return _new_text(changed["project"][0])
    try:
        document = tomlkit.parse(original.replace("\r\n", "\n").rstrip("\n") + "\n")
        _match(document, base.document, changed)
        text = tomlkit.dumps(document)
        is_faithful = _canonical(tomllib.loads(text)) == _canonical(changed)
    except (TOMLKitError, ValueError):
        is_faithful = False
    if not is_faithful:
        raise InputError(f"{base.path} is laid out in a way that --save cannot keep. Change it in an editor.")
    return text.replace("\n", "\r\n") if "\r\n" in original else text


def _canonical(document: Mapping[str, Any]) -> str:
    return json.dumps(document, sort_keys=True, default=str)


def _match(table: Table, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in ("project", "projects") and manifests.listed_projects({key: value}):
            _match(table[key][0], old[key][0], value[0])
        elif isinstance(value, dict) and isinstance(old.get(key), dict):
            _match(table[key], old[key], value)
        elif key not in old or old[key] != value:
            if isinstance(old.get(key), dict):
                del table[key]  # it may be a section, and a plain value must come before all sections
            table[key] = tomlkit.value(_spelt(value))


def _moved(base: Saved, target: Path) -> dict[str, Any]:
    """The document, with paths that lead to the same files from the target's folder."""
    document = base.overridden({}).document
    if os.path.realpath(base.path.parent) != os.path.realpath(target.parent):
        for table in (document, *(manifests.listed_projects(document) or ())):
            for key in _PATHS:
                if isinstance(table.get(key), str) and not os.path.isabs(table[key]):
                    table[key] = _relative(base.path.parent / table[key], target.parent)
    return document


def _for_file(settings: dict[str, Any], target: Path) -> dict[str, Any]:
    return {
        key: _relative(Path(value), target.parent) if key in _PATHS else _plain(value)
        for key, value in settings.items()
    }


def _plain(value: Any) -> Any:
    """As one would write it by hand."""
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _relative(path: Path, folder: Path) -> str:
    """Links are followed only where `..` would otherwise lead astray, since one may point to the newest export."""
    real = Path(os.path.realpath(path.parent), path.name)
    try:
        relative = os.path.relpath(path, folder)
        if os.path.realpath((folder / relative).parent) != str(real.parent):
            relative = os.path.relpath(real, os.path.realpath(folder))
    except ValueError:  # on another drive
        return real.as_posix()
    return Path(relative).as_posix()


def _spelt(value: Any) -> str:
    if isinstance(value, str):  # tomlkit may use escapes that are newer than Python's reader
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_spelt(key)} = {_spelt(each)}' for key, each in value.items())} }}"
    return tomlkit.item(value).as_string()
