"""Runs the component in a process of its own, where LibreOffice cannot load Python. It ends when LibreOffice does."""

from __future__ import annotations

import os
import sys
import time
from typing import Any

import uno
import unohelper
from com.sun.star.lang import XServiceInfo, XSingleComponentFactory
from com.sun.star.uno import RuntimeException
from srgm_job import Job


class _Factory(unohelper.Base, XSingleComponentFactory, XServiceInfo):
    def __init__(self, name: str) -> None:
        self._name = name

    def createInstanceWithContext(self, context: Any) -> Job:
        return Job(context)

    def getImplementationName(self) -> str:
        return self._name

    def getSupportedServiceNames(self) -> tuple[str, ...]:
        return (self._name,)


def main(name: str) -> None:
    # Basic waits for the first process, which ends once the second is ready.
    waiting, ready = os.pipe()
    if os.fork():
        os.close(ready)
        os.read(waiting, 1)
        return
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    context = resolver.resolve(f"uno:pipe,name={name};urp;StarOffice.ComponentContext")
    context.ServiceManager.insert(_Factory(name))
    os.close(ready)
    try:
        while context.ServiceManager:
            time.sleep(0.3)
    except RuntimeException:
        os._exit(0)  # noqa: SLF001


if __name__ == "__main__":
    main(sys.argv[1])
