import h11


def run(data: bytes):
    connection = h11.Connection(h11.SERVER)
    connection.receive_data(data)
    events = []
    while (event := connection.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
        events.append(event)
        if isinstance(event, h11.ConnectionClosed):
            break
    if not events:
        raise ValueError("no whole request")
    return repr(events)
