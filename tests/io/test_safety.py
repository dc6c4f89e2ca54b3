import os
import shutil
import signal

import pytest

import tissueseg
from support import contents, run_with
from tissueseg._interface import segment as segment_module


def test_results_are_replaced_only_on_request_and_wholly(phantom, command, tmp_path):
    arguments = ("segment", phantom / "T1w.nii.gz", "-o", tmp_path)
    command(*arguments, "--all-maps", "--report")
    (tmp_path / "T1w_notes.txt").write_text("the user's")
    before = contents(tmp_path)
    status, _, errors = command(*arguments, "--classes", "2")
    assert (status, contents(tmp_path)) == (2, before)
    assert "--overwrite" in errors
    assert command(*arguments, "--classes", "2", "--overwrite")[0] == 0
    expected = ["dseg.json", "dseg.nii.gz", "dseg.tsv", "label-class1_probseg.nii.gz", "label-class2_probseg.nii.gz"]
    assert sorted(contents(tmp_path)) == [
        f"T1w_{end}" for end in (*expected, "notes.txt", "volumes.json", "volumes.tsv")
    ]


@pytest.mark.parametrize("link", [shutil.copy, os.link, os.symlink])
def test_an_input_is_never_overwritten(link, phantom, command, tmp_path):
    mask = shutil.copy(phantom / "mask.nii.gz", tmp_path / "mask.nii.gz")
    link(mask, tmp_path / "T1w_dseg.nii.gz")
    mask = tmp_path / "T1w_dseg.nii.gz" if link is shutil.copy else mask
    before = contents(tmp_path)
    status, _, errors = command("segment", phantom / "T1w.nii.gz", "--mask", mask, "-o", tmp_path, "--overwrite")
    assert (status, contents(tmp_path)) == (2, before)
    assert "is an input" in errors


def test_earlier_outputs_that_serve_as_priors_are_inputs(phantom, tmp_path):
    first = tissueseg.segment(phantom / "T1w.nii.gz").save(tmp_path)
    with pytest.raises(tissueseg.InputError, match="is an input"):
        tissueseg.segment(phantom / "T1w.nii.gz", priors=first[2:5]).save(tmp_path, overwrite=True)


def test_an_unwritable_folder_is_found_before_the_fit(phantom, command, tmp_path, monkeypatch):
    monkeypatch.setattr(segment_module, "segment_and_derive", lambda *_: pytest.fail("the fit was started"))
    (tmp_path / "file").touch()
    status, _, errors = command("segment", phantom / "T1w.nii.gz", "-o", tmp_path / "file" / "out")
    assert status == 2
    assert "cannot be written to" in errors


def test_a_full_disk_leaves_the_earlier_result(phantom, command, tmp_path):
    arguments = ("segment", phantom / "T1w.nii.gz", "--no-anatomy", "-o", tmp_path, "--overwrite")
    command(*arguments)
    before = contents(tmp_path)
    done = run_with(
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))", *arguments, "--method", "gmm"
    )
    assert (done.returncode, done.stderr.count("\n"), contents(tmp_path)) == (1, 1, before)


def test_a_kill_leaves_no_result_and_the_next_run_tidies_up(phantom, command, tmp_path):
    arguments = ("segment", phantom / "T1w.nii.gz", "-o", tmp_path)
    done = run_with("import os; os.fsync = lambda _: os.kill(os.getpid(), 9)", *arguments)
    assert done.returncode == -signal.SIGKILL
    assert sorted(name.rpartition(".")[2] for name in contents(tmp_path) if name[0] == ".") == ["lock", "partial"]
    assert len(contents(tmp_path)) == 2
    assert command(*arguments)[0] == 0
    assert all(name.startswith("T1w_") for name in contents(tmp_path))
