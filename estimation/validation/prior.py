"""Fits the two fitted accounts of the `fused` prior: `python -m estimation.validation.prior`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimation.methods.accounts import ACCOUNTS, Account
from estimation.methods.features import FEATURES, log_features
from estimation.validation.cases import Case, data_folder, icu_thermodilution, virtual_adults

# A feature that varies by less than this, in log units, has its slope drawn to zero.
RIDGE = 0.012


def fit_slopes(cases: Sequence[Case]) -> tuple[float, ...]:
    """The slopes that best explain the changes within subjects, by ridge regression."""
    x, y = [], []
    for case in cases:
        usable = case.states["usable"].to_numpy()
        logs, log_flow = np.nan_to_num(log_features(case.states)[usable]), np.log(case.true_l_min[usable])
        x.append(logs - logs.mean(axis=0))
        y.append(log_flow - log_flow.mean())
    design, target = np.vstack(x), np.concatenate(y)
    penalty = len(target) * RIDGE**2 * np.eye(len(FEATURES))
    return tuple(np.linalg.solve(design.T @ design + penalty, design.T @ target).tolist())


def accounts_without(case: Case, fitted_to: Mapping[str, Sequence[Case]]) -> tuple[Account, ...]:
    """The accounts, with any that was fitted to this subject fitted again to the others alone."""

    def without(account: Account) -> Account:
        cases = fitted_to.get(account.name, ())
        others = [other for other in cases if other.label != case.label]
        return account if len(others) == len(cases) else replace(account, slopes=fit_slopes(others))

    return tuple(without(account) for account in ACCOUNTS)


def main() -> None:
    data = data_folder()
    for name, cases in (("ejection", virtual_adults(data)), ("bedside", icu_thermodilution(data))):
        print(name, tuple(round(slope, 2) + 0.0 for slope in fit_slopes(list(cases))))


if __name__ == "__main__":
    main()
