"""Charging a sum to several payers, to the cent."""

import numpy as np
import pandas as pd


def recover(dollars: float, energy_mwh: pd.Series) -> pd.Series:
    """Share `dollars` in proportion to energy. Odd cents go to the largest remainders, so none is lost."""
    cents = round(dollars * 100)
    exact = cents * (energy_mwh / energy_mwh.sum()).to_numpy()
    whole = np.floor(exact)
    whole[np.argsort(whole - exact, kind="stable")[: cents - int(whole.sum())]] += 1
    return pd.Series(whole / 100, energy_mwh.index)
