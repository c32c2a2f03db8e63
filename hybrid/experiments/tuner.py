"""The trials of a study, and the parameters that they vary."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from alns.config.catalogue import DESTROY, LOCAL_SEARCH
from alns.paper.repair import PAPER_REPAIR
from hybrid.experiments.digests import (
    Source,
    code_digest,
    content_digest,
    digest,
    params_digest,
    warn_of_blind_spots,
)
from hybrid.experiments.runs import rereadable
from hybrid.experiments.studies import is_behind, open_storage, open_study
from hybrid.experiments.tables import gap_per_mille
from hybrid.method.solving import solve
from hybrid.params import PRESETS, Params, as_params
from maintenance.extras import require
from maintenance.instance_files import read
from maintenance.model import Instance
from maintenance.storage import files

FORMAT_VERSION = 1
INFEASIBLE_GAP = 1000.0  # ‰
REWARDS = ("reward_best", "reward_better", "reward_other")
# name: (least, most), sampled on a log scale
ALWAYS = {"two_shift_limit": (1, 20), "depth": (0.02, 1.0), "decay": (0.3, 0.999)} | dict.fromkeys(
    REWARDS, (1.0, 100.0)
)
ANNEALED = {
    "hot": (0.1, 10.0),
    "cold": (3e-4, 0.05),
    "cycle": (3e3, 1e6),
    "burst": (100, 5000),
    "max_removed": (2, 40),
}
RESTARTED = {"restart_ratio": (1.0, 200.0)}


def tune(
    instances: Sequence[Source],
    *,
    trials: int = 50,
    time_limit: float | None = None,
    base: Params | None = None,
    study: files.FilePath | None = None,
    seed: int = 0,
    workers: int = 1,
    on_trial: Callable[[int, float, Params], None] = lambda done, gap, best: None,
) -> Params:
    """Look for good parameters with Optuna. An interrupt returns the best so far.

    A trial's score is its mean gap, in ‰, to the first trial, which is `base` itself.

    Parameters
    ----------
    instances
        Instances, or the paths of their files.
    trials
        How many the study is to have in all.
    time_limit
        Of each run, in seconds.
    base
        The parameters to begin from.
    study
        An SQLite file that keeps the trials. A call with the same instances, base and limits resumes them.
    seed
        The random seed.
    workers
        The cores of each run.
    on_trial
        `on_trial(done, gap, best)` is called after each trial.

    Returns
    -------
    Params
        Those of the best trial.

    Raises
    ------
    InputError
        For an instance or a study that cannot be used.
    """
    optuna = require("optuna", "tune")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sources = list(map(rereadable, instances))
    loaded = [source if isinstance(source, Instance) else read(source) for source in sources]
    limit = None if time_limit is None else float(time_limit)
    contents = list(map(content_digest, sources))
    storage = open_storage(optuna, study)
    stored = optuna.get_all_study_names(storage)
    base = as_params(base or Params())
    # Trials by other code cannot be compared with new ones, but the paper's search never changes.
    is_the_papers = all(getattr(base, key) == PRESETS["paper"][key] for key in ("anneal", "milp_window"))
    code = [] if is_the_papers else [code_digest()]
    name = f"v{FORMAT_VERSION}-{digest(contents, params_digest(base), limit, workers, seed, *code)}"
    if name in stored:
        warn_of_blind_spots(base, f"{study}: the stored trials")
    space = _Space(base)
    kept = open_study(optuna, storage, name, seed)

    def score(trial: Any) -> float:
        params = space.sample(trial)
        gaps = []
        trial.set_user_attr("is_base", params is space.base)
        for number, instance in enumerate(loaded):
            result = solve(instance, time_limit, seed=seed + number, params=params, workers=workers)
            if result.stopped_by == "interrupt":
                raise KeyboardInterrupt
            key = f"reference {number}"
            if key not in kept.user_attrs:
                kept.set_user_attr(key, result.evaluation.total)
            gaps.append(
                gap_per_mille(result.evaluation.total, kept.user_attrs[key])
                if result.feasible
                else INFEASIBLE_GAP
            )
            trial.report(fmean(gaps), number)
            if number + 1 < len(loaded) and is_behind(kept, number, fmean(gaps)):
                raise optuna.TrialPruned
        return fmean(gaps)

    def count(*states: str) -> int:
        return sum(trial.state.name in states for trial in kept.get_trials(deepcopy=False))

    def best() -> Params:
        if kept.best_trial.user_attrs["is_base"]:
            return space.base
        return space.params_from(optuna.trial.FixedTrial(kept.best_params))

    with suppress(KeyboardInterrupt):
        while count("COMPLETE", "PRUNED") < trials:
            space.use_base = not count("COMPLETE")
            kept.optimize(score, n_trials=1)
            on_trial(count("COMPLETE", "PRUNED"), kept.best_value, best())
    if not count("COMPLETE"):
        raise KeyboardInterrupt
    return best()


class _Space:
    """What is tuned depends on the base: an annealed search has other knobs than the paper's."""

    def __init__(self, base: Params) -> None:
        self.base = base
        self.use_base = False
        self.numbers: dict[str, Any] = ALWAYS | (ANNEALED if base.anneal else RESTARTED)
        if base.select is not None:
            del self.numbers["decay"]
        if base.milp_window != 0 and not base.window_every:
            self.numbers["milp_share"] = (0.005, 0.4)
        repairs = [*PAPER_REPAIR, "REGRET", "RND/noisy"]
        self.choices = {"destroy": list(DESTROY), "repair": repairs, "local_search": list(LOCAL_SEARCH)}

    def sample(self, trial: Any) -> Params:
        return self.base if self.use_base else self.params_from(trial)

    def params_from(self, trial: Any) -> Params:
        changes: dict[str, Any] = {}
        for name, (least, most) in self.numbers.items():
            suggest = trial.suggest_int if isinstance(least, int) else trial.suggest_float
            changes[name] = suggest(name, least, most, log=True)
        changes |= zip(REWARDS, sorted((changes[name] for name in REWARDS), reverse=True))
        changes["construction"] = trial.suggest_categorical("construction", self.choices["repair"])
        for field, names in self.choices.items():
            chosen = [name for name in names if trial.suggest_categorical(f"{field} {name}", [False, True])]
            chosen += filter(callable, getattr(self.base, field))  # the user's own operators always stay
            changes[field] = chosen or ([] if field == "local_search" else ["RND"])
        return replace(self.base, **changes)
