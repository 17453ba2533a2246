"""What the fault tests run in a process of their own: `python -m tests.store.drivers FUNCTION ARGUMENT...`."""

import itertools
import json
import sys
from contextlib import ExitStack
from pathlib import Path

from searchlab.errors import SearchlabError
from searchlab.store.store import Store
from tests.store.examples import DISTRIBUTIONS, make_study, make_trial


def write_for_ever(url):
    """Trial 0 stays running. Prints the number of each other trial once it is stored as finished."""
    with Store.open(url, create=True) as store, store.lock("toy"):
        store.save_study(make_study(state="running"))
        store.save_trial("toy", make_trial(0, "running"), DISTRIBUTIONS)
        for number in itertools.count(1):
            store.save_trial("toy", make_trial(number, "running"), DISTRIBUTIONS)
            store.save_trial("toy", make_trial(number))
            print(number, flush=True)


def fill_the_disk(backend, disk):
    """`disk` is a small file system of this process's own. Prints what happened, as JSON."""
    with ExitStack() as stack:
        url = f"{disk}/lab.db"
        if backend == "postgresql":
            from tests.store.postgres import PostgresServer

            server = stack.enter_context(PostgresServer())
            Path(disk, "tables").mkdir()
            server.hand_over(Path(disk, "tables"))
            server.execute(f"CREATE TABLESPACE small LOCATION '{disk}/tables'")
            url = server.new_database("TABLESPACE small")
        with Store.open(url, create=True) as store, store.lock("toy"):
            store.save_study(make_study())
            _take_all_space(Path(disk, "ballast"), spare=600_000)
            try:
                for saved in range(2000):
                    store.save_trial("toy", make_trial(saved), DISTRIBUTIONS)
            except SearchlabError as error:
                outcome = {"error": str(error), "saved": saved}
        _take_all_space(Path(disk, "more"))
        with Store.open(url) as store:
            outcome["read_while_full"] = len(store.trials("toy"))
        Path(disk, "ballast").unlink()
        with Store.open(url, create=True) as store, store.lock("toy"):
            store.save_trial("toy", make_trial(saved), DISTRIBUTIONS)
            mirror = store.optuna_storage()
            outcome["in_the_end"] = len(store.trials("toy")), mirror.get_n_trials(mirror.get_study_id_from_name("toy"))
        _take_all_space(Path(disk, "ballast"))
        with Store.open(url) as store:
            outcome["read_when_full_again"] = len(store.trials("toy"))
    print(json.dumps(outcome))


def _take_all_space(path, spare=0):
    with path.open("wb", buffering=0) as file:
        try:
            while True:
                file.write(bytes(4096))
        except OSError:
            file.truncate(file.tell() - spare)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
