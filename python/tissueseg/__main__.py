import sys

from tissueseg._applications.cli.main import in_own_process

if __name__ == "__main__":
    sys.exit(in_own_process())
