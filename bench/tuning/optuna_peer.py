"""Runs Optuna studies on a function that the parent process evaluates: one JSON line each way for a trial."""
import json
import sys
import time

import optuna

optuna.logging.set_verbosity(optuna.logging.ERROR)
SAMPLERS = {"tpe": optuna.samplers.TPESampler, "gp": optuna.samplers.GPSampler}

while line := sys.stdin.readline():
    job = json.loads(line)
    study = optuna.create_study(sampler=SAMPLERS[job["sampler"]](seed=job["seed"]))
    for _ in range(job["trials"]):
        started = time.perf_counter()
        trial = study.ask()
        x = [trial.suggest_float(f"x{axis}", low, high) for axis, (low, high) in enumerate(job["bounds"])]
        print(json.dumps({"x": x, "ms": 1000 * (time.perf_counter() - started)}), flush=True)
        study.tell(trial, json.loads(sys.stdin.readline()))
