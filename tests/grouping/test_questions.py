from sherdstudio.grouping import Box, PairVerdict
from sherdstudio.grouping.questions import (
    Review,
    between_sites_first,
    proposed_joins,
    weakest_holds,
)
from tests.grouping.test_box import DESIGNS, clique, link
from tests.support import AS_CURVES, read_csv

DOUBTFUL = [link("cd", 4), link("be", 3), link("gh", 4), link("fg", 3.5), link("ag", 2)]
LINKS = [*clique("abc"), *clique("def"), *DOUBTFUL]
SHERDS = [*"abcdefgh", *map(str, range(90))]


def asked(questions):
    return ["".join(sorted((each.link.sherd, each.link.other))) for each in questions]


def review(**verdicts):
    box = Box(SHERDS, LINKS, **verdicts)
    return Review(box, proposed_joins(box))


def test_each_pair_of_groups_is_asked_once_and_its_other_links_are_shown():
    own = review()
    assert asked(own.waiting()) == ["cd", "gh", "fg", "ag"]
    assert [each.score for each in own.links_between(own.waiting()[0])] == [4, 3]


def test_a_join_that_a_rejected_design_rules_out_is_not_asked():
    own = review(decided={"a": "D9"}, rejected={"g": ["D9"]}, designs=DESIGNS)
    assert asked(own.waiting()) == ["cd", "gh", "fg"]
    own.answer(True)
    assert asked(own.waiting()) == ["gh"]


def test_joins_between_sites_can_come_first():
    box = Box(SHERDS, LINKS)
    sites = dict.fromkeys("abcdef", "Leake") | {"g": "Kolomoki", "h": "Mandeville"}
    assert asked(between_sites_first(proposed_joins(box), box, sites))[0] == "gh"
    assert asked(between_sites_first(proposed_joins(box), box, {}))[0] == "cd"


def test_what_the_answers_imply_is_not_asked():
    for first, third in ((True, True), (True, False), (False, True)):
        own = review()
        for same in (first, None, third):
            own.answer(same)
        assert own.waiting() == []
        own.take_back()
        assert asked(own.waiting()) == ["fg", "ag"]
    own = review()
    for same in (False, None, False):
        own.answer(same)
    assert asked(own.waiting()) == ["ag"]


def test_what_earlier_verdicts_rule_out_is_not_asked():
    assert "cd" not in asked(review(verdicts=[PairVerdict("a", "f", False)]).waiting())
    assert "cd" not in asked(review(decided={"a": "D1", "f": "D2"}, designs=DESIGNS).waiting())


def test_it_says_when_questions_are_unlikely_to_pay():
    box = Box(SHERDS, [link("ab", 5), link("cd", -2), link("ef", 0)])
    own = Review(box, proposed_joins(box))
    assert (own.is_running_dry, own.count_worth_asking()) == (False, 1)
    own.answer(True)
    assert own.is_running_dry


def test_a_weak_link_is_worth_asking_about_only_in_a_box_of_many_strong_links():
    def count(others):
        box = Box("abcdefghijklmnopqrxy", [*others, link("xy", 0)])
        return Review(box, proposed_joins(box)).count_worth_asking()

    assert (count([]), count(clique("abcdefg"))) == (0, 1)


def test_the_weakest_hold_is_the_weakest_link_that_is_needed_and_not_vouched_for():
    links = [link("ab", 30), link("bc", 25), link("ac", 12), link("cd", 20)]
    assert asked(weakest_holds(Box("abcd", links))) == ["cd"]
    assert asked(weakest_holds(Box("abcd", links, verdicts=[PairVerdict("a", "d", True)]))) == [
        "bc"
    ]


def test_group_writes_questions_between_different_groups(cli, box_folder, tmp_path):
    assert cli("group", box_folder, *AS_CURVES, "--out", tmp_path).exit_code == 0
    groups = {
        row["sherd"]: row["group"] or row["sherd"] for row in read_csv(tmp_path / "groups.csv")
    }
    questions = read_csv(tmp_path / "questions.csv")
    assert list(questions[0])[:3] == ["sherd", "other", "score"]
    assert all(groups[row["sherd"]] != groups[row["other"]] for row in questions)
