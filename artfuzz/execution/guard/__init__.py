"""The engine's half of the guard, which decides what paths and commands a target may use.

The other half, `worker/guard/`, runs beside the target. When it meets an action that its rules do not cover, it posts
a question in shared memory, and the process ends before the action is carried out. Then:

1. `negotiation.py` takes the question.
2. `permits.py` decides whether the input steers the action. For that it tries the inputs that `variants.py` makes.
3. The request runs again, in a new process whose rules hold the answer.
"""
