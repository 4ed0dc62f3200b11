"""The LibreOffice extension, built from the formulas' declarations."""

import io
import json
import sys
import zipfile
import zlib
from importlib.resources import files
from xml.sax.saxutils import escape

from xlsrgm import __version__
from xlsrgm.udfs import cells, formulas  # noqa: F401 (it declares them)
from xlsrgm.udfs.declaration import FAILURE, FORMULAS, Formula

IDENTIFIER = "org.xlsrgm.formulas"
_MODULES = ("srgm_job.py", "srgm_child.py", "srgm_arguments.py", "srgm_skips.py", "srgm_beside.py")

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MANIFEST = """<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">
<manifest:file-entry manifest:full-path="xlsrgm.components"
 manifest:media-type="application/vnd.sun.star.uno-components"/>
<manifest:file-entry manifest:full-path="SrgmStart/" manifest:media-type="application/vnd.sun.star.basic-library"/>
<manifest:file-entry manifest:full-path="Events.xcu"
 manifest:media-type="application/vnd.sun.star.configuration-data"/>
</manifest:manifest>"""
_DESCRIPTION = f"""<description xmlns="http://openoffice.org/extensions/description/2006">
<identifier value="{IDENTIFIER}"/><version value="{__version__}"/>
<display-name><name lang="en">xlsrgm formulas</name></display-name>
</description>"""
_COMPONENTS = """<components xmlns="http://openoffice.org/2010/uno-components">
<component loader="com.sun.star.loader.Python" uri="./component.py">
<implementation name="org.xlsrgm.Job"><service name="org.xlsrgm.Job"/></implementation>
</component></components>"""
_LIBRARY = """<library:library xmlns:library="http://openoffice.org/2000/library" library:name="SrgmStart"
 library:readonly="true" library:passwordprotected="false">{}</library:library>"""
_MODULE = """<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Start"
 script:language="StarBasic">{}</script:module>"""
_BINDING = """<node oor:name="{0}App" oor:op="replace"><prop oor:name="BindingURL">
<value>vnd.sun.star.script:SrgmStart.Start.{0}?language=Basic&amp;location=application</value></prop></node>"""
_EVENTS = f"""<oor:component-data xmlns:oor="http://openoffice.org/2001/registry" oor:name="Events"
 oor:package="org.openoffice.Office"><node oor:name="ApplicationEvents"><node oor:name="Bindings">
{_BINDING.format("OnStart")}{_BINDING.format("OnClose")}</node></node></oor:component-data>"""


def _wrapper(formula: Formula) -> str:
    names = [f"arg{position}" for position in range(len(formula.arguments))]
    given = ", ".join(f"SrgmGiven({name})" for name in names)
    return (
        f"\nFunction {formula.name}({', '.join(f'Optional {name}' for name in names)})\n"
        "    EnableReschedule(False)  ' keys typed during a calculation would otherwise crash Calc\n"
        f'    {formula.name} = SrgmCall("{formula.name}", Array({given}))\nEnd Function\n'
    )


def _code(name: str) -> str:
    return files("xlsrgm.udfs.calc").joinpath(name).read_text("utf-8")


def _basic() -> str:
    """The start module, which holds the wrappers as text."""
    lines = (_code("runtime.bas") + "".join(map(_wrapper, FORMULAS.values()))).replace('"', '""').splitlines()
    body = "".join(f'    text = text & "{line}" & Chr(10)\n' for line in lines)
    return f"{_code('start.bas')}\nFunction Wrappers()\n{body}    Wrappers = text\nEnd Function\n"


def switches() -> dict[str, list[int]]:
    """The positions of each formula's TRUE-or-FALSE arguments, where a skip and a 0 mean the same."""
    return {
        name: [position for position, each in enumerate(formula.arguments.values()) if each.convert is cells.flag]
        for name, formula in FORMULAS.items()
    }


def edition() -> int:
    """It changes with anything that an installed extension holds a copy of."""
    return zlib.crc32("".join([_basic(), str(switches()), *(_code(f"inside/{name}") for name in _MODULES)]).encode())


def extension_content(python: str = sys.executable) -> bytes:
    settings = {"python": python, "failure": FAILURE, "switches": switches(), "edition": edition()}
    parts = {
        "META-INF/manifest.xml": _XML + _MANIFEST,
        "description.xml": _XML + _DESCRIPTION,
        "xlsrgm.components": _XML + _COMPONENTS,
        "Events.xcu": _XML + _EVENTS,
        "SrgmStart/script.xlb": _XML + _LIBRARY.format('<library:element library:name="Start"/>'),
        "SrgmStart/dialog.xlb": _XML + _LIBRARY.format(""),  # a window shows an error without it
        "SrgmStart/Start.xba": _XML + _MODULE.format(escape(_basic())),
        "component.py": "from srgm_job import g_ImplementationHelper\n",
        "pythonpath/settings.json": json.dumps(settings),
        **{f"pythonpath/{name}": _code(f"inside/{name}") for name in _MODULES},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()
