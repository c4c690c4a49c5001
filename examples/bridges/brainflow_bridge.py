"""Serves any board of BrainFlow's to Spindle. It needs: pip install brainflow websockets"""

import sys
from functools import partial

from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError
from spindle_server import parser_for, run, split_at_gaps

CONNECTION = ["serial_port", "mac_address", "serial_number", "ip_address", "ip_port"]

parser = parser_for(__doc__)
parser.add_argument("board", help="BrainFlow's name for it, such as SYNTHETIC, GANGLION or MUSE_2")
for field in CONNECTION:
    parser.add_argument(f"--{field.replace('_', '-')}", type=int if field == "ip_port" else str)
options = parser.parse_args()

boards = {each.name.replace("_BOARD", ""): each for each in BoardIds}
name = options.board.upper().replace("_BOARD", "")
if name not in boards:
    sys.exit(f"BrainFlow has no board {options.board}. It has: {', '.join(sorted(boards))}.")
params = BrainFlowInputParams()
for field in CONNECTION:
    setattr(params, field, getattr(options, field) or getattr(params, field))
layout = BoardShim.get_board_descr(boards[name])
if "eeg_channels" not in layout:
    sys.exit(f"{name} has no EEG channels.")
eeg, rate = layout["eeg_channels"], layout["sampling_rate"]
channels = layout["eeg_names"].split(",") if "eeg_names" in layout else [f"ch{c + 1}" for c in range(len(eeg))]
board = BoardShim(boards[name], params)
split = split_at_gaps(rate)


def pull(board):
    data = board.get_board_data()
    return split(data[eeg].T.tolist(), data[layout["timestamp_channel"]].tolist())


try:
    board.prepare_session()
    board.start_stream()
    run(options, partial(pull, board), name=name, rate=rate, channels=channels, unit="uV")
except BrainFlowError as error:
    sys.exit(f"{name} failed: {error}")
finally:
    if board.is_prepared():
        board.release_session()
    # Left to Python's own exit, its destructor fails.
    del board
