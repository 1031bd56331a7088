"""Plays in.wav through a VST3 class to first.wav, and through a restored instance to restored.wav.

Takes the bundle and the class's name, and prints the reported latency.
"""

import os
import sys
from pathlib import Path

from pedalboard import VST3Plugin
from pedalboard.io import AudioFile


def play(plugin: VST3Plugin, output: str) -> None:
    with AudioFile("in.wav") as source:
        audio, rate = source.read(source.frames), source.samplerate
    with AudioFile(output, "w", rate, len(audio), bit_depth=32) as sink:
        sink.write(plugin.process(audio, rate, buffer_size=441))


def main(bundle: str, name: str) -> None:
    first = VST3Plugin(bundle, plugin_name=name)
    if any("midi" in parameter for parameter in first.parameters):
        sys.exit("the parameters that carry MIDI are listed")
    play(first, "first.wav")
    (Path(os.environ["WEFT_PRESETS"]) / "default.json").unlink()
    second = VST3Plugin(bundle, plugin_name=name)
    second.raw_state = first.raw_state
    play(second, "restored.wav")
    print(second.reported_latency_samples)


if __name__ == "__main__":
    main(*sys.argv[1:])
