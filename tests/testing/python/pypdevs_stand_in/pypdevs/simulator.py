"""A stand-in for the class that the adapter replaces. It only says that it was called."""


class Simulator:
    def __init__(self, model):
        self.model = model

    def setClassicDEVS(self):
        pass

    def simulate(self):
        print("the kernel simulates", self.model.name)
