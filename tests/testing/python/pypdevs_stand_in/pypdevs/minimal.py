"""A stand-in: the names that the adapter looks for. No test's model uses them."""


class BaseDEVS:
    def __init__(self):
        raise NotImplementedError


class CoupledDEVS(BaseDEVS):
    pass


class Port:
    pass


Simulator = None
