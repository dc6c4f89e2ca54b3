"""BIDS."""


def add_arguments(parser):
    pass


def run(a):
    pass
