"""The page on which a cohort is checked, and the ages that it plots against."""

import json
import re
from html.parser import HTMLParser
from urllib.parse import unquote

import numpy as np
import pytest

from datasets import group_table, in_this_process, make_dataset
from tissueseg._applications.bids.ages import ages_of
from tissueseg._applications.bids.sources import find_scans

_MARKUP = '<script>alert("x")</script>'


def make_cohort(folder, scan, command, count):
    """One scan's result for everyone, with figures that vary, and ventricles that grow with age. Returns both roots."""
    raw, out = make_dataset(folder / "raw", {"sub-000/anat/sub-000_T1w.nii.gz": scan}), folder / "out"
    assert command("bids", raw, out, "participant", "--no-report")[0] == 0
    first, random, ages = out / "sub-000/anat", np.random.default_rng(0), np.linspace(20, 90, count)
    text = (first / "sub-000_dseg.json").read_text()
    for number in reversed(range(count)):
        name = f"sub-{number:03}"
        for source, root in ((raw / "sub-000/anat", raw), (first, out)) if number else ():
            (root / name / "anat").mkdir(parents=True)
            for path in source.glob("*.nii.gz"):
                (root / name / "anat" / path.name.replace("sub-000", name)).hardlink_to(path)
        sidecar, size = json.loads(text.replace("sub-000", name)), random.normal(1, 0.05)
        sidecar["intracranial_volume"] *= size
        for key in ("volumes", "region_volumes", "structure_volumes"):
            sidecar[key] = {each: value * size * random.uniform(0.96, 1.04) for each, value in sidecar[key].items()}
        structures = sidecar["structure_volumes"]
        for side in ("Left", "Right"):
            structures[f"{side}-Lateral-Ventricle"] *= np.exp(((ages[number] - 20) / 55) ** 2)
        structures["Left-Hippocampus"] *= 0.5 if number == 31 else 1
        structures["Right-Lateral-Ventricle"] *= 3 if number == 4 else 1
        sidecar["warnings"] = [_MARKUP] if number == 7 else []
        (out / name / "anat" / f"{name}_dseg.json").write_text(json.dumps(sidecar))
    (out / "sub-031/anat/sub-031_report.html").touch()
    lines = (f"sub-{number:03}\t{age:.0f}\n" for number, age in enumerate(ages))
    (raw / "participants.tsv").write_text("participant_id\tage\n" + "".join(lines))
    return raw, out


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.found = []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


def test_planted_outliers_come_first_and_an_old_brain_is_none(head, command, tmp_path, monkeypatch):
    in_this_process(monkeypatch)
    raw, out = make_cohort(tmp_path, head.save(head.head, tmp_path / "T1w.nii.gz"), command, 60)
    assert command("bids", raw, out, "group")[::2] == (0, "")
    reasons = {name: row["outlier"] for name, row in group_table(out).items() if row["outlier"] != "n/a"}
    assert set(reasons) == {"sub-004", "sub-031"}
    assert "low Hippocampus, left" in reasons["sub-031"]

    page = (out / "group_report.html").read_text()
    tags = Tags(page).found
    assert {each["alt"][-7:] for tag, each in tags if tag == "img"} == set(reasons)
    assert set([each["id"] for tag, each in tags if tag == "tr" and "id" in each][:2]) == set(reasons)
    titles = set(re.findall("<figcaption>(.*?)</figcaption>", page))
    assert {
        "Putamen, left (mL)",
        "Putamen, left, share of the intracranial volume (%)",
        "Putamen, asymmetry (%)",
    } < titles
    targets = {f"#{each['id']}" for _, each in tags if "id" in each}
    links = {unquote(each["href"]) for tag, each in tags if tag == "a"}
    assert (len(links), links - targets) == (60, {"sub-031/anat/sub-031_report.html"})
    assert ("script" in {tag for tag, _ in tags}, "&lt;script&gt;" in page) == (False, True)


def ages_in(folder, phantom, content):
    root = make_dataset(folder, {f"sub-{n}/anat/sub-{n}_T1w.nii.gz": phantom / "T1w.nii.gz" for n in ("01", "02")})
    (root / "participants.tsv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return ages_of(find_scans(root, folder / "out", "T1w", None, None)[0])


@pytest.mark.parametrize(
    "content",
    [
        "participant_id\tage\nsub-01\t34.5\nsub-02\tn/a\n",
        "\ufeffParticipant_ID;Age \r\nsub-01;34,5\r\nsub-02;\r\n;\r\n",
        'Our study\n\nparticipant_id,"age"\n1,34.5\n2,#N/A\n',
        "participant_id\tage\tname\nsub-01\t34.5\tRenée\nsub-02\t\t\n".encode("utf-16"),
        "participant_id\tage_months\tname\nsub-01\t414\tRenée\nsub-02\t\t\n".encode("cp1252"),
    ],
)
def test_ages_are_read_as_people_save_them(content, phantom, tmp_path):
    assert ages_in(tmp_path, phantom, content) == ([34.5, None], None)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("sub-01\t1987\n", "line 2 .* has the age '1987'"),
        ("sub-01\t30\nsub-01\t31\n", "a second age in line 3"),
        ("P7\t30\n", "none of the scans"),
    ],
)
def test_ages_that_cannot_be_trusted_are_left_out_by_cause(rows, cause, phantom, tmp_path):
    ages, doubt = ages_in(tmp_path, phantom, f"participant_id\tage\n{rows}")
    assert (ages, bool(re.search(cause, doubt))) == ([None, None], True)


def test_a_participant_without_a_row_is_named(phantom, tmp_path):
    ages, doubt = ages_in(tmp_path, phantom, "participant_id\tage\nsub-01\t30\nsub-O2\t40\n")
    assert (ages, "no row for sub-02" in doubt) == ([30, None], True)
