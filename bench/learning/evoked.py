"""Scores shrinkage LDA and pyRiemann's xDAWN on each person's second half of a cohort of trials at markers.

Usage: python bench/learning/evoked.py COHORT

Each gets the trials that the preset erp cuts, whitened for each person. Without labels it is trained on everyone else.
With the first half labelled it is trained on that half alone, or on that half with everyone else, whichever is better.
"""

import sys
from pathlib import Path

import mne
import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

RATE, SAMPLES = 60, 48
# A labelled trial of the wearer's counts for this many of a source person's.
OWN_WEIGHT = 4


def read_trials(path):
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    samples = raw.filter(1, 20, method="iir", verbose="error").resample(RATE, verbose="error").get_data()
    trials = np.stack([samples[:, round(onset * RATE) :][:, :SAMPLES] for onset in raw.annotations.onset])
    limit = 6 * np.median(np.abs(trials))
    trials = np.clip(trials, -limit, limit)
    values, vectors = np.linalg.eigh(np.einsum("nct,ndt->cd", trials, trials) / len(trials) / SAMPLES)
    whitening = (vectors / np.sqrt(values + 0.1 * values.mean())) @ vectors.T
    return whitening @ trials, raw.annotations.description == "target"


def lda(step):
    means = FunctionTransformer(lambda x: x.reshape(*x.shape[:2], -1, step).mean(axis=3).reshape(len(x), -1))
    return make_pipeline(means, LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))


def xdawn(filters):
    classifier = LogisticRegression(class_weight="balanced", C=0.3, max_iter=1000)
    return make_pipeline(XdawnCovariances(filters, estimator="lwf"), TangentSpace(), classifier)


PEERS = {"shrinkage LDA": [lda(step) for step in (2, 3)], "pyRiemann": [xdawn(filters) for filters in (2, 4)]}


def areas(peer, people):
    """The mean area under the curve: without labels, on the first half alone, and on it with the source."""
    rows = []
    for index, (trials, labels) in enumerate(people):
        half, others = len(labels) // 2, people[:index] + people[index + 1 :]
        own = [(trials[:half], labels[:half])]
        fits = (
            peer.fit(*map(np.concatenate, zip(*some, strict=True))) for some in (others, own, others + OWN_WEIGHT * own)
        )
        rows.append([roc_auc_score(labels[half:], fit.decision_function(trials[half:])) for fit in fits])
    return np.mean(rows, axis=0)


def main():
    people = [read_trials(path) for path in sorted(Path(sys.argv[1]).glob("*.edf"))]
    for name, settings in PEERS.items():
        best = np.max([areas(peer, people) for peer in settings], axis=0)
        print(f"{name}: no labels {best[0]:.3f}, first half labelled {best[1:].max():.3f}", flush=True)


main()
