"""The engine: settings go in, and events come out. It prints nothing, and never runs the target itself.

Code outside the engine uses these modules, and no others:

    settings/     what the user asked for
    campaign.py   `Campaign`: one search, to run, read and steer
    run.py        `Run`: a campaign with an output folder, which ends in a `Result` (result.py)
    events.py     what either tells its caller along the way
    offline.py    making inputs with no target to run them on
    shards.py     cutting a run into pieces for a cluster

To see how it works, start at `loop.py`, which moves batches between the search (search/), the workers and triage.
"""
