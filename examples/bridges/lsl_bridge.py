"""Serves an EEG stream of Lab Streaming Layer to Spindle. It needs: pip install pylsl websockets"""

import sys

import pylsl
from spindle_server import parser_for, run, split_at_gaps

WAIT_SECONDS = 5

parser = parser_for(__doc__)
parser.add_argument("--name", help="the stream's name, if there are several of type EEG or it has another type")
parser.add_argument("--unit", choices=["V", "mV", "uV", "nV"], help="if the stream states none, or a wrong one")
options = parser.parse_args()

streams = pylsl.resolve_streams(wait_time=2)
found = [each for each in streams if (each.name() == options.name if options.name else each.type().upper() == "EEG")]
if len(found) != 1:
    names = ", ".join(each.name() for each in streams) or "none"
    sys.exit(f"{len(found)} streams fit; start one, or choose it with --name. In reach: {names}.")
inlet = pylsl.StreamInlet(found[0])
info = inlet.info(WAIT_SECONDS)
if info.nominal_srate() == pylsl.IRREGULAR_RATE or info.channel_format() == pylsl.cf_string:
    sys.exit(f"{info.name()} is not a stream of numbers at a regular rate.")


def described(values):
    """One for each channel, or None where the stream does not say."""
    return values if values and len(values) == info.channel_count() else [None] * info.channel_count()


labels, kinds = described(info.get_channel_labels()), described(info.get_channel_types())
eeg = [c for c, kind in enumerate(kinds) if kind is None or kind.upper() == "EEG"]
units = {options.unit or described(info.get_channel_units())[c] for c in eeg}
if not eeg:
    sys.exit(f"{info.name()} has no channel of type EEG.")
if len(units) > 1 or None in units:
    sys.exit(f"{info.name()} does not state one unit for its EEG; give it with --unit.")
split = split_at_gaps(info.nominal_srate())


def pull():
    try:
        samples, times = inlet.pull_chunk()
    except pylsl.util.LostError:
        sys.exit(f"{info.name()} has ended.")
    return split([[sample[c] for c in eeg] for sample in samples], times)


channels = [labels[c] or f"ch{c + 1}" for c in eeg]
run(options, pull, name=info.name(), rate=info.nominal_srate(), channels=channels, unit=units.pop())
