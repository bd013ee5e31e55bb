import io

import mido


def run(data: bytes):
    song = mido.MidiFile(file=io.BytesIO(data))
    return repr((song.type, song.ticks_per_beat, song.tracks))
