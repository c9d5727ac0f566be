"""Prints the samples a second at which Keras fits the jobs named, as JSON."""

import json
import pathlib
import sys
import time

import keras
import numpy as np

JOBS = json.loads(pathlib.Path(__file__).with_name("jobs.json").read_text())
CLASSES = 10
EPOCHS = 3


def rate(job):
    samples = job["steps"] * job["batchSize"]
    rng = np.random.default_rng(0)
    x = rng.random((samples, *job["input"]), "float32")
    y = keras.utils.to_categorical(rng.integers(0, CLASSES, samples), CLASSES).astype("float32")
    hidden = [getattr(keras.layers, name)(**options) for name, options in job["layers"]]
    model = keras.Sequential([keras.Input(job["input"]), *hidden, keras.layers.Dense(CLASSES, "softmax")])
    model.compile("adam", "categorical_crossentropy", metrics=["accuracy"])
    model.fit(x, y, job["batchSize"], verbose=0)
    start = time.perf_counter()
    model.fit(x, y, job["batchSize"], EPOCHS, verbose=0)
    return EPOCHS * samples / (time.perf_counter() - start)


print(json.dumps({name: rate(JOBS[name]) for name in sys.argv[1:]}))
