"""Times one of the benchmark's cases in SciPy, PyTorch or YASA.

Usage: python.py PEER CASE [NIGHT.f32 RATE].
For each line on its input it takes a turn, and prints each run's milliseconds.
"""

import json
import os
import sys
import time
import warnings

WARM_UP_SECONDS = 0.3
TURN_SECONDS = 0.2


def repeat(work, seconds):
    times, end = [], time.perf_counter() + seconds
    while time.perf_counter() < end:
        start = time.perf_counter()
        work()
        times.append(1000 * (time.perf_counter() - start))
    return times


def scipy_work(peer, case):
    import numpy as np
    from scipy import fft, ndimage, signal

    x = np.random.default_rng(1).standard_normal((32, 7500)).astype("f4")
    x[:, (np.arange(7500) % 2500) // 200 == 10] *= 3
    bands = [[0.5, 4], [4, 8], [8, 13], [13, 30], [30, 45]]
    filters = [signal.butter(4, band, "bandpass", fs=250, output="sos") for band in bands]

    size = 8192
    gains = [np.abs(signal.sosfreqz(sos, np.linspace(0, np.pi, size // 2 + 1))[1]) ** 2 for sos in filters]
    responses = (2 * np.array(gains)).astype("f4")

    def power_by_one_transform():
        """Spindle's algorithm: the zero-phase filter and Hilbert transform are one product with a float32 FFT."""
        spectrum = fft.rfft(x, size)
        power = []
        for response in responses:
            parts = fft.ifft(spectrum * response, size, overwrite_x=True).view("f4")
            squares = np.einsum("ct,ct->t", parts, parts)[: 2 * x.shape[1]]
            power.append((squares[::2] + squares[1::2]) / len(x))
        return power

    def power_by_the_textbook():
        return [(np.abs(signal.hilbert(signal.sosfiltfilt(sos, x))) ** 2).mean(0) for sos in filters]

    def compress(band_power):
        power = band_power()
        energy = np.pad(np.abs(x[:, 1:-1] ** 2 - x[:, :-2] * x[:, 2:]).mean(0), 1, mode="edge")
        cues = ndimage.uniform_filter1d([*power, energy], 125)[:, ::5]
        levels = np.median(cues[:-1], axis=1)
        top = np.argsort(-levels)[:3]
        trace = levels[top] @ cues[top] / levels[top].sum() + 0.1 * cues[-1]
        center = np.median(trace)
        peaks, _ = signal.find_peaks(trace, center + 2.5 * 1.4826 * np.median(np.abs(trace - center)))
        near = (5 * peaks[np.argsort(-trace[peaks])][:, None] + np.arange(-125, 126)).clip(0, 7499)
        times = np.unique(np.r_[0, 7499, near.ravel()[:373]])
        return signal.resample_poly(x, 1, 20, axis=1, window=("kaiser", 8.6)), times, x[:, times]

    low, times, values = compress(power_by_one_transform)
    if len(np.intersect1d(times, compress(power_by_the_textbook)[1])) < 0.9 * len(times):
        raise ValueError("The two ways of finding band power protect different samples.")

    def reconstruct():
        signal.resample_poly(low, 20, 1, axis=1, window=("kaiser", 8.6))[:, times] = values

    band_power = power_by_one_transform if peer == "scipy" else power_by_the_textbook
    return reconstruct if case == "reconstruct" else lambda: compress(band_power)


def torch_work(peer, case):
    import torch
    from torch import nn

    class LogPower(nn.Module):
        def forward(self, waves):
            return nn.functional.avg_pool1d(waves.square(), 28, 14).clamp(min=1e-3).log().flatten(1)

    if case == "train-workload":
        filters = nn.Conv1d(19, 16, 25, 3, 12, bias=False)
        net = nn.Sequential(filters, LogPower(), nn.BatchNorm1d(128), nn.Dropout(0.4), nn.Linear(128, 2))
        x, y = torch.randn(32, 19, 400), torch.arange(32) % 2
    else:
        blocks = [
            layer for _ in range(3) for layer in (nn.Conv1d(32, 32, 7, 2, 3, bias=False), nn.BatchNorm1d(32), nn.ReLU())
        ]
        net = nn.Sequential(nn.Conv1d(64, 32, 1), *blocks, nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(32, 4))
        x, y = torch.randn(16, 64, 640), torch.arange(16) % 4
    optimiser = torch.optim.Adam(net.parameters())

    def step():
        optimiser.zero_grad()
        nn.functional.cross_entropy(net(x), y).backward()
        optimiser.step()

    torch.set_num_threads(1 if peer == "torch" else os.cpu_count())
    return step


def yasa_work(_peer, _case):
    import mne
    import numpy as np
    import yasa

    warnings.simplefilter("ignore")
    volts = 1e-6 * np.fromfile(sys.argv[-2], "f4")[None].astype("f8")

    def stage():
        raw = mne.io.RawArray(volts, mne.create_info(["C4"], float(sys.argv[-1]), "eeg"), verbose="error")
        yasa.SleepStaging(raw, eeg_name="C4").predict()

    return stage


peer, case = sys.argv[1:3]
try:
    work = {"scipy": scipy_work, "torch": torch_work, "yasa": yasa_work}[peer.split("-")[0]](peer, case)
except ImportError as error:
    sys.exit(str(error))
work()
repeat(work, WARM_UP_SECONDS)
for _ in sys.stdin:
    times = repeat(work, TURN_SECONDS)
    # A library's own threads spin for a while after their work, which must not count against whoever is next.
    time.sleep(0.05)
    print(json.dumps(times), flush=True)
