"""The COM server that Excel starts. It imports nothing else, so that a broken library is reported by a formula."""

import sys

from xlwings.com_server import serve

if __name__ == "__main__":
    serve(sys.argv[1])
