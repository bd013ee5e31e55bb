"""`artfuzz mutants`: which inputs kill which mutants.

making/ turns source into mutants. hunt.py fuzzes the original and hands the inputs, round by round, to baseline.py,
which notes what the original does with them, and to judging.py, which tries them on the mutants. table.py stores the
verdicts, suite.py writes the inputs that are worth keeping, and replay.py repeats one kill.
"""
