import shutil

import pytest

from sherdstudio.export import COLUMNS
from sherdstudio.matching import load_designs
from sherdstudio.project import Project
from sherdstudio.work import finish
from tests.support import AS_CURVES, BOX_GROUPS, EXAMPLE_DESIGNS, box_curves, rank, read_csv


def groups_in(path):
    groups = {}
    for row in read_csv(path):
        groups.setdefault(row["group"], []).append(row["sherd"])
    return [tuple(sherds) for name, sherds in groups.items() if name]


def test_group_needs_no_designs(cli, box_folder, tmp_path):
    assert cli("group", box_folder, *AS_CURVES, "--out", tmp_path).exit_code == 0
    links, groups = read_csv(tmp_path / "links.csv"), read_csv(tmp_path / "groups.csv")
    assert ",".join(links[0]).startswith("sherd,rank,other,score,confidence,x_mm,y_mm,angle_deg")
    assert ",".join(groups[0]).startswith("sherd,group,design,confidence")
    assert groups_in(tmp_path / "groups.csv") == BOX_GROUPS
    nearest = {row["sherd"]: row["other"] for row in links if row["rank"] == "1"}
    assert [name for name, other in nearest.items() if name[:3] != other[:3]] == ["S12-1"]


def test_group_names_the_designs_that_it_is_given(cli, box_folder, design_folder, tmp_path):
    cli("group", box_folder, *AS_CURVES, "--out", tmp_path, "--designs", design_folder)
    rows = read_csv(tmp_path / "groups.csv")
    assert [row["design"] for row in rows] == [name[:3] for name in box_curves()]


def test_together_identifies_the_examples_scrap_and_keeps_its_columns_in_place(cli, tmp_path):
    pit = sorted((EXAMPLE_DESIGNS.parent / "box").glob("pit-*"))
    command = ("match", *pit, "--scale-bar-mm", 50, "--designs", EXAMPLE_DESIGNS, "--top", 1)
    cli(*command, "--csv", tmp_path / "out.csv", "--together")
    scrap = next(row for row in read_csv(tmp_path / "out.csv") if row["sherd"] == "pit-scrap")
    released = COLUMNS.index("contains_sherd") + 1
    together = ["group", "rank_alone", "score_alone", "supported_by"]
    assert [*scrap] == [*COLUMNS[:released], *together, *COLUMNS[released:]]
    assert (scrap["design"], scrap["confidence"]) == ("S25", "strong")
    cli(*command[:-1], 3, "--csv", tmp_path / "alone.csv")
    rows = [row for row in read_csv(tmp_path / "alone.csv") if row["sherd"] == "pit-scrap"]
    assert rows[0]["confidence"] != "strong"
    (alone,) = (row for row in rows if row["design"] == "S25")
    assert (scrap["rank_alone"], scrap["score_alone"]) == (alone["rank"], alone["score"])
    assert "pit-" in scrap["supported_by"]


def test_only_the_default_method_ranks_together(cli, box_folder, design_folder):
    done = cli("match", box_folder, "--designs", design_folder, "--together", "--method", "image")
    assert (done.exit_code, "cannot say how sure" in done.stderr) == (2, True)


def test_a_project_is_linked_once_and_exports_its_paddles_by_site(
    cli, box_folder, design_folder, tmp_path
):
    project, catalogue = tmp_path / "project", tmp_path / "finds.csv"
    catalogue.write_text("file,site\nS07-1.png,Bluff\nS07-2.png,Creek\nS07-3.png,Creek\n")
    cli("add", project, box_folder, *AS_CURVES, "--catalogue", catalogue)
    assert "not been linked" in cli("export", project, "--links", tmp_path / "links.csv").stderr
    assert cli("run", project, "--together").stdout == "Linked 8 sherds: 2 groups.\n"
    cli("add", project, "--designs", design_folder)
    assert cli("run", project).stdout == "Matched 8 sherds.\nLinked 0 sherds: 2 groups.\n"
    outputs = {name: tmp_path / name for name in ("links", "groups", "sites", "csv", "report")}
    words = [word for name, path in outputs.items() for word in (f"--{name}", path)]
    assert cli("export", project, *words).exit_code == 0
    assert groups_in(outputs["groups"]) == BOX_GROUPS
    assert len(read_csv(outputs["links"])) == 8 * 7
    assert read_csv(outputs["csv"])[0]["rank_alone"] == "1"
    (shared,) = [row for row in read_csv(outputs["sites"]) if row["other_site"]]
    wanted = {"design": "S07", "status": "proposed", "site": "Bluff", "other_count": "2"}
    assert wanted.items() <= shared.items()
    assert "Bluff" in outputs["report"].read_text("utf-8").split("Paddles")[1]


def test_groups_keep_their_numbers_between_plain_runs(cli, box_folder, design_folder, tmp_path):
    def group_after_adding(pattern):
        cli(
            "add", tmp_path / "a", *box_folder.glob(pattern), *AS_CURVES, "--designs", design_folder
        )
        cli("run", tmp_path / "a")
        cli("export", tmp_path / "a", "--summary", tmp_path / "a.csv")
        return {row["sherd"][:3]: row["group"] for row in read_csv(tmp_path / "a.csv")}

    assert group_after_adding("S07-*") == {"S07": "G1"}
    assert group_after_adding("S03-*") == {"S07": "G1", "S03": "G2"}


def test_joint_results_say_when_other_sherds_are_out_of_date(
    cli, linked_folder, design_folder, tmp_path
):
    cli("add", linked_folder, "--designs", design_folder)
    cli("run", linked_folder, "--together")
    command = ("export", linked_folder, "--csv", tmp_path / "a.csv", "--top", 1)
    assert cli(*command).stderr == ""
    assert {row["out_of_date"] for row in read_csv(tmp_path / "a.csv")} == {"no"}
    with Project(linked_folder) as project:
        project.links.keep_only(range(2, 9))
    assert "no links yet" in cli(*command).stderr
    assert {row["out_of_date"] for row in read_csv(tmp_path / "a.csv")} == {"yes"}


def test_a_simulated_box_is_evaluated_together(cli, design_folder, tmp_path):
    box = ("--count", 8, "--paddles", 2, "--strangers", 2, "--wear", "light")
    cli("simulate", "--designs", design_folder, "--out", tmp_path, *box)
    designs = [row["design"] for row in read_csv(tmp_path / "truth.csv")]
    assert sorted(designs.count(each) > 1 for each in set(designs)) == [False, False, True, True]
    command = ("evaluate", tmp_path / "truth.csv", "--designs", design_folder, "--kind", "curves")
    cli(*command, "--together", "--out", tmp_path / "out")
    trials = read_csv(tmp_path / "out" / "ranks.csv")
    assert {trial["rank"] for trial in trials} == {"1"}
    assert len({(t["group"], t["design"]) for t in trials if t["group"]}) == 2


def test_a_reconstruction_is_a_design_folder_and_no_evidence_for_its_own_sherds(
    cli, box_folder, tmp_path
):
    sherds = [box_folder / f"{name}.png" for name in ("S03-1", "S03-2", "S03-4", "S12-1")]
    done = cli("reconstruct", *sherds, *AS_CURVES, "--out", tmp_path, "--name", "Owl")
    assert (done.exit_code, "fit nowhere: S12-1" in done.stdout) == (0, True)
    assert {row["sherd"] for row in read_csv(tmp_path / "placements.csv")} == {
        path.stem for path in sherds
    }
    (owl,) = finish(load_designs(tmp_path)).designs
    best = rank(box_curves()["S03-3"], [owl]).best
    assert (best.design, best.confidence) == ("Owl", "strong")
    cli("match", sherds[0], *AS_CURVES, "--designs", tmp_path, "--csv", tmp_path / "own.csv")
    (own,) = read_csv(tmp_path / "own.csv")
    assert (own["confidence"], own["contains_sherd"]) == ("weak", "yes")


@pytest.mark.parametrize(
    ("names", "said"), [(["S03-1"], "at least two"), (["S03-1", "S12-1"], "nothing to draw")]
)
def test_reconstruct_says_why_it_cannot(cli, box_folder, tmp_path, names, said):
    sherds = [box_folder / f"{name}.png" for name in names]
    done = cli("reconstruct", *sherds, *AS_CURVES, "--out", tmp_path)
    assert (done.exit_code, said in done.stderr) == (1, True)


def test_reconstruct_spares_a_library(cli, box_folder, design_folder, tmp_path):
    library = shutil.copytree(design_folder, tmp_path / "designs")
    assert cli("reconstruct", box_folder, *AS_CURVES, "--out", library).exit_code == 1
    assert (library / "designs.csv").read_bytes() == (design_folder / "designs.csv").read_bytes()
