"""NOT PythonPDEVS: a stand-in for the classes that models derive from, so that CI can test the adapter without it."""
