"""Keep fuzzed input from changing the user's files, running commands or, if asked, using the network.

The guard has two halves. An audit hook sees what Python code is about to do, and stops it with a PermissionError.
Landlock, on Linux, has the kernel refuse the writes of C code and other programs, which no hook sees.

Whether an action is allowed is decided in the engine, by `execution/guard/`. When a worker meets a new action, it
leaves a question and exits. The engine finds out whether the input steers that action, and starts a worker whose
rules hold the answer.

Start with `actions.py`, then read `guard.py`.

    actions.py     what a target tries to do, and the rules that allow or stop it
    guard.py       checks each action against the rules
    intents.py     reads actions from Python's audit events
    sites.py       finds the place in the target's code that an action comes from
    mailbox.py     the shared memory through which the guard and the engine talk
    landlock.py    the system calls of Landlock
    grants.py      the paths that Landlock must leave open
    complaints.py  recognises, in an error message, that Landlock refused something
"""
