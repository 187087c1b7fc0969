"""The ways in which a plug-in that imports can still be broken."""

import tomochrome as tc


def recognise(path, head):
    raise RuntimeError("no licence")


read = recognise
NOT_AN_OPERATION = 3
USURPER = tc.Operation("pcat", "Takes a name that is in use.", tc.Parameters, print)
NO_PARAMETERS = tc.Operation("acme-bare", "Its parameters are no class.", None, print)
READER = tc.Reader("Faulty", __name__)
