from sherdstudio.export.summary import export_summary
from sherdstudio.work import finish
from sherdstudio.workflows.add.designs import add_design_folder
from sherdstudio.workflows.match import Runner
from tests.support import read_csv


def test_the_summary_calls_confirmed_only_what_the_verdicts_imply(linked, design_folder, tmp_path):
    finish(add_design_folder(linked, design_folder))
    finish(Runner(linked).match_all())
    linked.results.set_verdict(1, "S03", "confirmed")
    linked.links.set_verdict(1, 2, True)
    linked.results.set_verdict(5, None, "no known design")
    linked.results.set_verdict(8, "S12", "rejected")
    finish(export_summary(linked, linked.sherds.ids(), tmp_path / "a.csv"))
    rows = read_csv(tmp_path / "a.csv")
    assert list(rows[0])[:6] == ["sherd", "site", "group", "design", "status", "confidence"]
    assert [(row["design"], row["status"]) for row in rows] == [
        *[("S03", "confirmed")] * 2,
        *[("S03", "proposed")] * 2,
        ("", ""),
        *[("S07", "proposed")] * 2,
        ("", ""),
    ]


def test_an_ungrouped_sherd_is_out_of_date_while_others_wait_to_be_linked(linked, tmp_path):
    def last_row():
        finish(export_summary(linked, linked.sherds.ids(), tmp_path / "a.csv"))
        row = read_csv(tmp_path / "a.csv")[-1]
        return row["group"], row["out_of_date"]

    assert last_row() == ("", "no")
    linked.links.keep_only(range(2, 9))
    assert last_row() == ("", "yes")


def test_the_command_lists_sherds_that_were_never_matched(cli, project_folder, tmp_path):
    assert cli("export", project_folder, "--summary", tmp_path / "a.csv").exit_code == 0
    rows = [(row["sherd"], row["status"]) for row in read_csv(tmp_path / "a.csv")]
    assert rows == [("overstamped-1", ""), ("rubbing", "")]
