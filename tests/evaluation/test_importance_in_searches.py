import pytest

from searchlab.config.loading import load_study
from searchlab.search.runner import run_study

ELECTRODES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "P8"]


@pytest.mark.parametrize("seed", range(10))
def test_planted_electrodes_come_first(cli, seed):
    planted = [ELECTRODES[seed], ELECTRODES[seed + 7]]
    study = {
        "name": "planted",
        "data": {"format": "simulated", "electrodes": 19, "planted": planted, "seed": seed},
        "space": {
            "channels": ["greedy", "aco", "regions", "spectral", "all"],
            "features": "de",
            "model": ["logistic", "lda"],
        },
        "evaluation": {"test": 0, "folds": 3},
        "search": {"trials": 60, "engine": "inline", "seed": seed},
    }
    run_study(load_study(study), progress=False)
    assert {row["channel"] for row in cli("channels", "planted", "--format", "json").json[:2]} == set(planted)
