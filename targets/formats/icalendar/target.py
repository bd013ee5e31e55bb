from icalendar import Component


def run(text: str):
    return Component.from_ical(text).to_ical()
