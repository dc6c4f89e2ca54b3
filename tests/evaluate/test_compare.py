import csv
import shutil

import nibabel as nib
import numpy as np
import pytest
from scipy import stats

import tissueseg
from benchmarks.cases import dice
from support import blobs
from tissueseg import evaluate


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    for seed, name in enumerate(["=1+1", *"bcdef"]):
        tissueseg.simulate(shape=(32, 38, 32), noise=7, bias=40, seed=seed).save(folder / name)
    (folder / "unlabelled").mkdir()
    return folder


def test_compare_writes_tables_plots_and_tests(cases, command, tmp_path):
    methods = ["threshold", "auto", "idealised-threshold", "gmm+postprocess"]
    status, summary, errors = command("compare", cases, "--methods", *methods, "-o", tmp_path)
    assert status == 0
    assert "unlabelled was skipped" in errors
    assert summary.splitlines()[1].startswith("auto")
    scores = table(tmp_path / "scores.csv")
    assert len(scores) == 6 * 4 * 3
    assert scores[0]["case"] == "'=1+1"
    assert (tmp_path / "boxplots.png").read_bytes().startswith(b"\x89PNG")

    tests = [row for row in table(tmp_path / "wilcoxon.csv") if row["tissue"] == "GM"]
    for test in tests:
        pair = (
            [float(r["dice"]) for r in scores if (r["method"], r["tissue"]) == (test[side], "GM")]
            for side in ("method_a", "method_b")
        )
        assert float(test["p"]) == pytest.approx(stats.wilcoxon(*pair).pvalue)
    assert min(float(test["p_holm"]) for test in tests) == pytest.approx(6 * min(float(test["p"]) for test in tests))


@pytest.mark.parametrize(
    ("measure", "better", "worse"),
    [
        ("dice", [0.9, 0.9, 0.9], [0.8, 0.9, 0.9]),
        ("hausdorff95", [1, 2, 1], [4, 2, 1]),
        ("fpvf", [0.1, 0.1, 0.1], [1.2, 0.9, 1]),
        ("volume_difference", [0.01, 0.02, 0.01], [-0.5, 0.4, 0.1]),
    ],
)
def test_the_summary_puts_the_best_method_first(measure, better, worse):
    scores = [
        {"case": "a", "method": method, "tissue": tissue, measure: value}
        for method, values in (("worse", worse), ("better", better))
        for tissue, value in zip(("CSF", "GM", "WM"), values, strict=True)
    ]
    assert [row["method"] for row in evaluate.Comparison(scores, measure).summary] == ["better", "worse"]


def test_a_method_that_fails_is_listed_and_the_rest_go_on(cases, command, tmp_path):
    status, _, errors = command(
        "compare", cases, "--cases", "b", "--images", "T1w,T1w", "--methods", "box-cox,gmm", "-o", tmp_path
    )
    assert status == 1
    assert "box-cox on b" in errors
    assert [(row["method"], row["cases"]) for row in table(tmp_path / "summary.csv")] == [
        ("gmm", "1"),
        ("box-cox", "0"),
    ]


@pytest.mark.parametrize("second", ["labels.nii", "labels.img"])
def test_two_images_of_one_name_are_pointed_out(cases, command, tmp_path, second):
    case = shutil.copytree(cases / "b", tmp_path / "cases" / "b")
    arguments = ("compare", case.parent, "--methods", "threshold", "-o")
    nib.save(nib.load(case / "labels.nii.gz"), case / second)
    status, _, errors = command(*arguments, tmp_path / "both")
    assert status == 0
    assert "labels.nii.gz was read, not " in errors
    assert f"{second}; keep one" in errors

    (case / "labels.nii.gz").unlink()
    status, _, errors = command(*arguments, tmp_path / "one")
    assert status == 0
    assert "was read" not in errors


def test_the_idealised_methods_beat_their_automatic_forms():
    case = blobs()
    case = case._replace(image=case.image[0], truth=np.digitize(case.image[0], [60, 135]) + 1)
    for idealised, method, least in (
        (evaluate.idealised_threshold, "threshold", 0.99),
        (evaluate.idealised_fuzzy_connectedness, "fuzzy-connectedness", 0),
    ):
        tuned = dice(idealised(case.image, case.truth, case.mask), case.truth * case.mask).mean()
        assert tuned > max(least, case.dice(method=method).mean())


def test_idealised_sulcal_csf_keeps_what_is_near_the_truths():
    truth, labels = np.array([[1] + [2] * 7] * 2), np.ones((2, 8), int)
    assert evaluate.idealised_sulcal_csf(labels, truth)[0].tolist() == [1, 1, 1, 2, 2, 2, 2, 2]
