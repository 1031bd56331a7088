"""Plays a second of a chord through the VST3 instrument to chord.wav. Takes the bundle and the keys."""

import sys

from pedalboard import VST3Plugin
from pedalboard.io import AudioFile


def main(bundle: str, *keys: str) -> None:
    plugin = VST3Plugin(bundle, plugin_name="Weft Instrument")
    if not plugin.is_instrument:
        sys.exit("it is not taken for an instrument")
    messages = [(bytes([0x90, int(key), 100]), 0.0) for key in keys]
    with AudioFile("chord.wav", "w", 48000, 2, bit_depth=32) as sink:
        sink.write(plugin.process(messages, 1.0, 48000, buffer_size=441))


if __name__ == "__main__":
    main(*sys.argv[1:])
