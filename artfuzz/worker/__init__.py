"""What runs beside the target.

It needs only the standard library of Python 3.9 and imports itself relatively, because it is started
under a private name in whichever interpreter the target needs. Only built-in types and
its own messages cross its pipes.
"""
