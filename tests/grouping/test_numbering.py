from sherdstudio.grouping.numbering import number_groups
from sherdstudio.project import Project
from sherdstudio.work import finish
from sherdstudio.workflows.group import read_box


def numbers_through(*stages):
    known, last_used, found = {}, 0, []
    for stage in stages:
        numbers, now = number_groups(stage.split(), known, last_used)
        known, last_used = known | now, max([last_used, *numbers])
        found.append(numbers)
    return found


def test_a_group_keeps_its_number_when_another_outgrows_it():
    assert numbers_through("abc de", "defgh abc") == [[1, 2], [2, 1]]


def test_a_join_keeps_the_older_number_and_undoing_it_gives_both_back():
    stages = "ab", "cdefg ab", "abcdefg", "cdefg ab"
    assert numbers_through(*stages) == [[1], [2, 1], [1], [2, 1]]


def test_no_number_is_used_again():
    assert numbers_through("ab cd", "abcd", "abcd ef", "ef gh", "ef ax") == [
        *([1, 2], [1], [1, 3], [3, 4], [3, 5])
    ]


def test_the_larger_part_of_a_split_keeps_the_number():
    assert numbers_through("abcde", "ab cde") == [[1], [2, 1]]


def test_a_joined_group_keeps_its_number_when_a_founder_leaves():
    assert numbers_through("ab", "ab cde", "abcde", "bcde")[-1] == [1]


def test_a_dissolved_group_gets_its_number_back_though_a_member_was_in_another():
    assert numbers_through("ab cd", "ac", "ace", "ab cd") == [[1, 2], [3], [3], [1, 2]]


def test_numbers_outlast_a_time_without_links():
    assert numbers_through("abc de", "", "de", "de abc") == [[1, 2], [], [2], [2, 1]]


def test_a_project_keeps_its_numbers_when_it_is_opened_again(linked_folder):
    def names(project):
        return {each.sherds[-1][:3]: each.name for each in finish(read_box(project)).box.groups}

    with Project(linked_folder) as project:
        assert names(project) == {"S03": "G1", "S07": "G2"}
        project.sherds.remove([1, 2])
    for read_only in (True, False):
        with Project(linked_folder, read_only=read_only) as project:
            assert list(names(project).items()) == [("S07", "G2"), ("S03", "G1")]
