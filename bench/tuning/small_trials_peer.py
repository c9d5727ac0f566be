"""KerasTuner's side of bench/small-trials.mjs: DATA.json STUDY_DIRECTORY"""
import json
import sys
import time

import keras
import keras_tuner
import numpy as np

started = time.perf_counter()
with open(sys.argv[1]) as file:
    data = json.load(file)
x, y = np.array(data["x"], "float32"), np.array(data["y"], "float32")


def build(hp):
    depth = hp.Int("depth", 1, 3)
    hidden = [keras.layers.Dense(hp.Int(f"units{at}", 8, 64, step=8), activation="relu") for at in range(depth)]
    model = keras.Sequential([keras.Input(x.shape[1:]), *hidden, keras.layers.Dense(1, activation="sigmoid")])
    model.compile(optimizer="adam", loss="binary_crossentropy", metrics=["accuracy"])
    return model


tuner = keras_tuner.RandomSearch(build, objective="val_accuracy", max_trials=20, seed=1, directory=sys.argv[2])
tuner.search(x, y, epochs=20, batch_size=32, validation_split=0.2, verbose=0)
trials = tuner.oracle.get_best_trials(20)
print(json.dumps({"searchSeconds": time.perf_counter() - started, "accuracy": trials[0].score, "trials": len(trials)}))
