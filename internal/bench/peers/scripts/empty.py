def empty(data, level, params):
    return {"lower": 0.0, "upper": 2.0}
