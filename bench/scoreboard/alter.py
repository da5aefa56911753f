"""`sana-gpu` with other constants, or without some predictors.

python -m bench.scoreboard.alter '[["search.schedule._ALONG_EDGES=115"], []]' align ...
"""

import ast
import json
import os
import sys
from importlib import import_module


def alter(constants: list[str], dropped: list[str]) -> None:
    for change in constants:
        path, _, value = change.partition("=")
        module, _, name = path.rpartition(".")
        owner = import_module(f"sana_gpu.{module}")
        if not hasattr(owner, name):
            sys.exit(f"sana_gpu.{module} has no {name}")
        setattr(owner, name, ast.literal_eval(value))
    predictors = import_module("sana_gpu.evidence.weighing.predictors").PREDICTORS
    names = [predictor.name for predictor in predictors]
    if unknown := set(dropped) - set(names):
        sys.exit(f"{min(unknown)!r} is no predictor; choose from {'; '.join(names)}")
    predictors[:] = [predictor for predictor in predictors if predictor.name not in dropped]


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does before it imports
    alter(*json.loads(sys.argv.pop(1)))
    import_module("sana_gpu.__main__").main()
