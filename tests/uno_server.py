"""Runs in the Python that owns uno, and does to UNO's objects what tests/uno_client.py asks, one request a line."""

import itertools
import json
import sys
from importlib import import_module

OPERATIONS = {
    "get": getattr,
    "set": setattr,
    "call": lambda function, positional, named: function(*positional, **dict(named)),
    "items": tuple,
    "truth": bool,
}
objects, numbers = {}, itertools.count(1)


def encoded(value):
    if isinstance(value, tuple):
        return list(map(encoded, value))
    if value is None or isinstance(value, (int, float, str)):
        return value
    objects[number := next(numbers)] = value
    return {"object": number}


def decoded(value):
    if isinstance(value, list):
        return tuple(map(decoded, value))
    return objects[value["object"]] if isinstance(value, dict) else value


if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    objects[0] = import_module("srgm_driver")
    for line in sys.stdin:
        operation, arguments, released = json.loads(line)
        try:
            answer = {"result": encoded(OPERATIONS[operation](*decoded(arguments)))}
        except Exception as error:
            answer = {"error": type(error).__name__.rpartition(".")[2], "message": str(error)}
        for number in released:
            del objects[number]
        print(json.dumps(answer), flush=True)
