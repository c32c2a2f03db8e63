"""The units that no profile dispatches follow the load: in proportion to their power, within their limits."""

import numpy as np

from maintenance.arrays import Floats


def in_proportion(usual: Floats, least: Floats, most: Floats, total: Floats) -> Floats:
    """[unit, stamp] The multiple of their positive `usual` power that gives the total, if any does."""
    least = np.fmin(np.nan_to_num(least), usual).clip(0)
    most = np.maximum(np.nan_to_num(most, nan=np.inf, posinf=np.inf), usual)
    ample = max(total.max(), 0) / usual.min() + 1
    knees = np.unique(np.concatenate([least / usual, most / usual, [0]]).clip(max=ample))

    def power(multiples: Floats) -> Floats:
        return np.clip(np.outer(usual, multiples), least[:, None], most[:, None])

    return power(np.interp(total, power(knees).sum(axis=0), knees))
