import os
import time
import warnings

import numpy as np

rng = np.random.default_rng(42)


def average(data, params):
    y = data["y"]
    return {"estimate": {"centre": y.mean()}, "se": {"centre": y.std(ddof=1) / np.sqrt(len(y))}}


def draw(n, params):
    return {"y": rng.normal(size=n)}


def random(data, level, params):
    return {"lower": -np.random.uniform(), "upper": np.random.uniform() + data["y"].mean()}


def other(data, level, params):
    return {"lower": -np.random.uniform(), "upper": np.random.uniform()}


def slow(data, level, params):
    time.sleep(0.005)
    return random(data, level, params)


def awkward(data, level, params):
    """Misbehaves in a sample whose first value is above 1."""
    print("some chatter")
    fault = params["fault"] if data["y"][0] > 1 else None
    if fault == "error":
        raise ValueError("no good")
    if fault == "warning":
        warnings.warn("take care")
    if fault == "crash":
        os.kill(os.getpid(), 9)
    if fault == "hang":
        time.sleep(600)
    return {"lower": -1, "upper": 1}


def misshapen(data, level, params):
    return {"low": 1}


def needy(data, level, params):
    import nosuchpackage


def stuck(data, level, params):
    with open(params["path"], "w") as file:
        print(os.getpid(), file=file)
    while True:
        pass


def reordered(data, params):
    return {"estimate": {"b": 2, "a": 1}, "se": {"a": 1, "b": 2}}
