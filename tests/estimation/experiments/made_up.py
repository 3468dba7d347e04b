"""Made-up experiments. In R each is `d`, with its labels as factors in order of appearance."""

import numpy as np
import pandas as pd

CONDITIONS = ["Rest", "Tilt", "Cold", "Exercise"]
GROUPS = list("aaaaabbbbccc")
VALUES = np.array(
    [
        [5.12, 4.61, 5.53, 7.94],
        [4.37, 4.08, 4.41, 6.12],
        [6.05, 5.22, 6.68, 9.71],
        [5.58, 5.63, 5.47, 7.36],
        [4.81, 4.17, 5.26, 8.25],
        [5.93, 5.74, 6.84, 7.02],
        [6.44, 6.57, 6.96, 8.83],
        [5.26, 4.83, 6.29, 5.99],
        [6.71, 6.03, 7.05, 8.18],
        [4.15, 3.21, 4.02, 7.47],
        [5.49, 4.33, 5.71, 9.66],
        [4.66, 4.29, 4.35, 6.78],
    ]
)
MISSING = [3, 9, 14, 15, 20, 31, 42]  # rows, from 0


def long(values, groups=None, conditions=CONDITIONS):
    subjects, count = np.shape(values)
    table = pd.DataFrame(
        {
            "subject": np.repeat([f"S{number}" for number in range(subjects)], count),
            "condition": list(conditions[:count]) * subjects,
            "value": np.ravel(values),
        }
    )
    return table if groups is None else table.assign(group=np.repeat(groups, count))


def doses():
    values = [
        [5.0, 5.3, 6.1, 7.2, 7.9, 8.0],
        [4.2, 4.6, 5.0, 6.3, 6.6, 6.9],
        [5.6, 5.7, 6.9, 8.1, 8.8, 9.1],
        [4.8, 5.2, 5.5, 6.4, 7.3, np.nan],
        [5.3, 5.4, 6.3, 7.5, 7.7, 8.2],
    ]
    return long(values, conditions=[0, 1, 2.5, 5, 10, 20]).rename(columns={"condition": "dose"})


def boluses():
    responders = [9, 11, 12, 13, 13, 14, 15, 17, 18, 21, 24, 8]
    others = [4, 5, 6, 7, 7, 8, 9, 9, 10, 11, 13, 16, 6]
    return pd.DataFrame({"ppv": responders + others, "response": [True] * 12 + [False] * 13})
