"""UNO from any Python. uno loads only in the Python that it was built for, so its objects stay in a process of that."""

import json
import subprocess
from pathlib import Path

from xlsrgm.udfs.calc import inside


class UnoError(Exception):
    """An exception of the other process; `kind` is its class's name."""

    def __init__(self, kind, message):
        super().__init__(f"{kind}: {message}")
        self.kind = kind


class Connection:
    """`driver` stands for the module srgm_driver."""

    def __init__(self, python):
        command = [python, "-B", "-E", Path(__file__).with_name("uno_server.py"), Path(inside.__file__).parent]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.released = []  # Calc keeps every live range up to date, so those that no test holds must go
        self.driver = Remote(self, 0)

    def request(self, operation, *arguments):
        released, self.released = self.released, []
        line = json.dumps([operation, arguments, released], default=lambda each: {"object": each.remote_number})
        print(line, file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        assert line, "the Python that has uno ended"
        answer = json.loads(line)
        if answer.get("error") == "AttributeError":
            raise AttributeError(answer["message"])
        if "error" in answer:
            raise UnoError(answer["error"], answer["message"])
        return self._decoded(answer["result"])

    def _decoded(self, value):
        if isinstance(value, list):
            return tuple(map(self._decoded, value))
        return Remote(self, value["object"]) if isinstance(value, dict) else value

    def close(self):
        self._process.kill()
        self._process.communicate()


class Remote:
    """An object of the other process. Only numbers, texts and tuples are copied."""

    def __init__(self, connection, number):
        vars(self).update(_connection=connection, remote_number=number)

    def __getattr__(self, name):
        if name.startswith("_"):  # pytest and Python look for their own hooks
            raise AttributeError(name)
        return self._connection.request("get", self, name)

    def __setattr__(self, name, value):
        self._connection.request("set", self, name, value)

    def __call__(self, *positional, **named):
        return self._connection.request("call", self, positional, list(named.items()))

    def __iter__(self):
        return iter(self._connection.request("items", self))

    def __bool__(self):
        return self._connection.request("truth", self)

    def __del__(self):
        self._connection.released.append(self.remote_number)
