"""Keras's side of the file benchmarks: make FOLDER | cold FILE | warm FILE ROUNDS. Prints one line of JSON."""

import json
import resource
import sys
import time

import keras
import numpy as np


def chain(depth, width):
    x = y = keras.Input((width,))
    for _ in range(depth):
        y = keras.layers.Dense(width)(y)
    return keras.Model(x, y)


def make(folder):
    keras.applications.ResNet50(weights=None).save(f"{folder}/resnet50.keras")
    chain(1000, 8).save(f"{folder}/chain.keras")


def cold(file):
    keras.saving.load_model(file, compile=False)(np.ones((1, 4), "float32"))
    return {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}


def clone(model):
    keras.models.clone_model(model).set_weights(model.get_weights())


def warm(file, rounds):
    seconds = {"load": [], "save": [], "clone": []}

    def timed(job, action):
        start = time.perf_counter()
        result = action()
        seconds[job].append(time.perf_counter() - start)
        return result

    for _ in range(int(rounds)):
        model = timed("load", lambda: keras.saving.load_model(file))
        timed("save", lambda: model.save(f"{file}.copy.keras"))
        timed("clone", lambda: clone(model))
    return seconds


sys.setrecursionlimit(100_000)
print(json.dumps({"make": make, "cold": cold, "warm": warm}[sys.argv[1]](*sys.argv[2:])))
