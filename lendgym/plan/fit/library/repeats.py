"""Copies and holds that an export lists more than once."""

import numpy as np
import pandas as pd

from lendgym.envs.core.jit import Flags, Ints


def repeats(listed: pd.DataFrame, state: Ints) -> Flags:
    """Of rows that are equal in `listed`, all but the first of those in the highest state."""
    order = np.argsort(-state, kind="stable")
    return listed.iloc[order].duplicated().sort_index().to_numpy()
