"""Check that designs span what statsmodels' formulas do. The file has the variables, and each formula's design."""
import json
import sys

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

with open(sys.argv[1]) as file:
    given = json.load(file)
people = pd.DataFrame({name: v["Levels"] or np.subtract(v["Numbers"], np.mean(v["Numbers"]))
                       for name, v in given["variables"].items()})
for formula, ours in given["designs"].items():
    theirs = smf.ols("x ~ " + formula, people).exog
    ranks = [np.linalg.matrix_rank(design) for design in (ours, theirs, np.hstack([ours, theirs]))]
    assert ranks == [len(ours[0])] * 3, (formula, ranks)
print(len(given["designs"]), "agree")
