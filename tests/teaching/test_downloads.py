"""Moodle's and Canvas's downloads, as they come. No notebook is run here."""

import io
import json
import zipfile

import pytest

import creditlib as cl
from creditlib.teaching.marking import downloads

CELL = {"cell_type": "code", "metadata": {}, "source": ['check("merton.spread", spread)']}
NOTEBOOK = json.dumps({"nbformat": 4, "nbformat_minor": 0, "metadata": {}, "cells": [CELL]})
OTHER_CHAPTER = NOTEBOOK.replace("merton.spread", "kmv.invert")


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture(params=["folder", "zip", "zip in a folder"])
def found(request, tmp_path):
    def found(files):
        (top := tmp_path / "class").mkdir()
        if request.param != "folder":
            (archive := top / "download.zip").write_bytes(zipped(files))
            return downloads.submissions(archive if request.param == "zip" else top)
        for name, content in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            if name.endswith("/"):
                (top / name).mkdir()
            else:
                (top / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return downloads.submissions(top)

    return found


def faults(submissions):
    return {x.student: x.fault for x in submissions}


def test_every_student_of_a_canvas_download_has_an_entry(found):
    submissions = found(
        {
            "étudiant學生_LATE_101_9001_01-merton (1)-2.ipynb": NOTEBOOK,
            "b_102_9002_hw1.zip": zipped({"hw/1.ipynb": NOTEBOOK, "__MACOSX/hw/._1.ipynb": "x"}),
            "c_103_9003_01-merton.ipynb.json": NOTEBOOK.encode("utf-8-sig"),
            "c_103_9010_helpers.py": "x = 1",
            "c_103_9011_report.pdf": "%PDF",
            "d_104_9004_01-merton.ipynb.txt": NOTEBOOK.encode("utf-16"),
            "e_105_link.html": "<html>",
            "f_106_9006_hw.zip": "cut short",
            "g_107_9007_hw.rar": "Rar!",
            "anon_qT7x2_9008_1.ipynb": "<html>",
            ".DS_Store": "",
        }
    )
    assert len(submissions) == 8
    assert faults(submissions) == {
        **dict.fromkeys(["étudiant學生_LATE_101", "b_102", "c_103", "d_104"]),
        "e_105": "No notebook, only e_105_link.html",
        "f_106": "It cannot be opened as a zip file: File is not a zip file",
        "g_107": "Only zip files are opened. Unpack this one by hand",
        "anon_qT7x2": "It cannot be read as a notebook: "
        "Notebook does not appear to be JSON: '<html>'",
    }
    assert {x.student: x.modules for x in submissions if x.modules} == {
        "c_103": {"helpers.py": "x = 1"}
    }


def test_every_student_of_a_moodle_download_has_an_entry(found):
    files = {
        "A B_1_assignsubmission_file/1.ipynb": NOTEBOOK,
        "A B_1_assignsubmission_onlinetext/onlinetext.html": "See the file.",
        "C_2_assignsubmission_file_/work.zip": zipped({"1.ipynb": NOTEBOOK}),
        "D_3_assignsubmission_file_my_work.ipynb": NOTEBOOK,
        "E_4_assignsubmission_onlinetext/onlinetext.html": "Sorry.",
        "F_5_assignsubmission_file/": "",
        "G_6_assignsubmission_file/.ipynb_checkpoints/1.ipynb": NOTEBOOK,
    }
    submissions = found({f"FIN501-Exercises 1-4242/{x}": files[x] for x in files})
    assert [(x.student.split("_assign")[0], bool(x.fault)) for x in submissions] == [
        *((name, False) for name in ("A B_1", "C_2", "D_3")),
        *((name, True) for name in ("E_4", "F_5", "G_6")),
    ]


@pytest.mark.parametrize(
    ("files", "students"),
    [
        ({"week 1/a.ipynb": NOTEBOOK, "week 1/b/1.ipynb": NOTEBOOK}, ["a", "b"]),
        (
            {"a.b/1.ipynb": NOTEBOOK, "a.b/9.ipynb": OTHER_CHAPTER, "c.ipynb": NOTEBOOK},
            ["a.b", "c"],
        ),
        ({"a/hw_1_2_final.ipynb": NOTEBOOK, "b/hw_1_2_final.ipynb": NOTEBOOK}, ["a", "b"]),
        (dict.fromkeys(["h_1_26_a.ipynb", "h_1_26_b.ipynb"], NOTEBOOK), ["h_1_26_a", "h_1_26_b"]),
    ],
)
def test_otherwise_the_student_is_the_top_folder_or_file(found, files, students):
    assert list(faults(found(files))) == students


def test_one_students_folder_is_not_taken_for_a_class(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/1.ipynb").write_text(NOTEBOOK)
    (tmp_path / "a/9.ipynb").write_text(OTHER_CHAPTER)
    assert [x.student for x in downloads.submissions(tmp_path)] == ["a", "a"]


def test_names_in_a_zip_never_reach_the_disk(tmp_path):
    files = {"../../1.ipynb": NOTEBOOK, "../up.py": "", "/top.py": "", "C:x.py": ""}
    (tmp_path / "a.zip").write_bytes(zipped(files))
    (submission,) = downloads.submissions(tmp_path)
    assert sorted(submission.modules) == ["top.py", "up.py"]
    assert [x.name for x in tmp_path.iterdir()] == ["a.zip"]


def test_what_is_over_a_limit_costs_only_its_own_student(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "MEGABYTES_A_FILE", 1)
    monkeypatch.setattr(downloads, "MEGABYTES_A_ZIP", (3, 1))
    padded = NOTEBOOK + " " * 600_000
    files = {
        "a.ipynb": padded,
        "b.ipynb": padded + " " * 600_000,
        "c.zip": zipped({"1.ipynb": padded, "2.ipynb": padded}),
        "d.zip": zipped({"inner.zip": zipped({"1.ipynb": NOTEBOOK})}),
    }
    (archive := tmp_path / "class.zip").write_bytes(zipped(files))
    assert faults(downloads.submissions(archive)) == {
        "a": None,
        "b": "It is over 1 MB",
        "c": "The zip file holds over 20,000 files or 1 MB",
        "d": "It is a zip file inside two others. Unpack it by hand",
    }
    archive.write_bytes(zipped({f"{x}.ipynb": padded for x in range(6)}))
    with pytest.raises(cl.InputError, match="holds over 20,000 files or 3 MB"):
        downloads.submissions(archive)
