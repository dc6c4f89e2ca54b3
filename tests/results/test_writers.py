"""One result has one writer at a time."""

import multiprocessing

import pytest

import tissueseg
from support import blobs, contents, run_with, sidecar_of, unpacked
from tissueseg._files.locks import locked


def _save_when_released(result, folder, overwrite, barrier, endings):
    barrier.wait()
    try:
        result.save(folder, overwrite=overwrite, all_maps=result.method == "gmm")
        endings.put(result.method)
    except tissueseg.InputError:
        endings.put(None)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("overwrite", [False, True])
def test_of_two_simultaneous_runs_one_whole_result_remains(overwrite, tmp_path):
    results = {method: blobs().segment(method=method) for method in ("gmm", "auto")}
    alone = {
        method: unpacked(results[method].save(tmp_path / method, all_maps=method == "gmm")[0].parent)
        for method in results
    }
    context = multiprocessing.get_context("fork")
    for pair in range(50):
        folder, barrier, endings = tmp_path / str(pair), context.Barrier(2), context.SimpleQueue()
        arguments = [(each, folder, overwrite, barrier, endings) for each in results.values()]
        runs = [context.Process(target=_save_when_released, args=each) for each in arguments]
        for run in runs:
            run.start()
        for run in runs:
            run.join()
        assert [run.exitcode for run in runs] == [0, 0]
        succeeded = {endings.get(), endings.get()} - {None}
        survivor = sidecar_of(folder, "image_dseg.json")["method"]
        assert succeeded == {survivor} or (overwrite and survivor in succeeded)
        assert unpacked(folder) == alone[survivor]


def _hold(path, held, done):
    with locked(path):
        held.set()
        done.wait(60)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_writer_blocks_only_its_own_result_and_only_while_it_lives(saved, command):
    context = multiprocessing.get_context("fork")
    held = context.Event()
    holder = context.Process(target=_hold, args=(saved / "T1w_dseg.json", held, context.Event()))
    holder.start()
    try:
        assert held.wait(60)
        for line in (("derive", saved), ("segment", saved.parent / "T1w.nii.gz", "-o", saved, "--overwrite")):
            status, _, errors = command(*line)
            assert (status, "being written by another run" in errors) == (2, True)
        assert tissueseg.load(saved).save(saved, "other")
    finally:
        holder.kill()
        holder.join()
    assert command("derive", saved / "T1w_dseg.json")[0] == 0
    assert not list(saved.glob(".*"))


def test_a_full_disk_is_one_sentence_and_changes_nothing(saved, template):
    before = contents(saved)
    limit = "import resource, signal; signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    limit += "resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, 2**20))"
    done = run_with(limit, "derive", saved, "--standard-space", "--template", template)
    assert (done.returncode, done.stderr.count("\n"), contents(saved)) == (1, 1, before), done.stderr
