"""Stages one-channel EDF files with YASA or GSSC, and prints the stages of each as JSON: as stored, and inverted.

Usage: peer.py yasa|gssc FILE...
"""

import contextlib
import json
import os
import sys
import warnings

import mne
import numpy as np

# YASA wants microvolts, and these files have no unit. The median epoch is given a usual size.
TYPICAL_VOLTS = 20e-6
NAMES = {"WAKE": "W", "REM": "R"}


def by_yasa(raw):
    import yasa

    predicted = yasa.SleepStaging(raw, eeg_name=raw.ch_names[0]).predict()
    return [NAMES.get(stage, stage) for stage in predicted.hypno]


def by_gssc(raw):
    # Its networks are pickled whole, which PyTorch no longer loads unasked.
    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"
    from gssc.infer import EEGInfer

    # It wants one sample beyond the last epoch.
    padded = mne.io.RawArray(np.pad(raw.get_data()[:1], [(0, 0), (0, 1)], "edge"), raw.copy().pick(0).info)
    predicted = EEGInfer(use_cuda=False).mne_infer(padded, eeg=padded.ch_names, eog=[], eeg_drop=False)[0]
    return [["W", "N1", "N2", "N3", "R"][stage] for stage in predicted]


def stages(peer, path, sign):
    # MNE closes up the gaps, as Spindle does.
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    epoch = round(30 * raw.info["sfreq"])
    filtered = raw.copy().filter(0.4, 30, verbose="error").get_data()[0]
    size = np.median(filtered[: len(filtered) // epoch * epoch].reshape(-1, epoch).std(axis=1))
    raw.apply_function(lambda samples: sign * (samples - np.median(samples)) * TYPICAL_VOLTS / size)
    return peer(raw)


warnings.simplefilter("ignore")
mne.set_log_level("error")
chosen = {"yasa": by_yasa, "gssc": by_gssc}[sys.argv[1]]
with contextlib.redirect_stdout(sys.stderr):
    staged = [[stages(chosen, path, sign) for sign in (1, -1)] for path in sys.argv[2:]]
json.dump(staged, sys.stdout)
