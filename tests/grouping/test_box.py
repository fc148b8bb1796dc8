"""Groups and joint rankings, from links and scores that are made up."""

import itertools
from dataclasses import replace

import pytest

from sherdstudio import models
from sherdstudio.curves import Pose
from sherdstudio.grouping import Box, Link, PairVerdict, paddles_by_site
from sherdstudio.grouping.clustering import Linkage, join_by_links, richness_of
from sherdstudio.grouping.constraints import ConstrainedSets
from sherdstudio.grouping.graph import LinkGraph
from sherdstudio.grouping.joint_ranking import EvidencePool, PoolingWeights
from sherdstudio.matching import Match
from sherdstudio.matching.oriented.confidence import Levels, judge

DESIGNS = [f"D{number}" for number in range(30)]
CHANCE = 4.0


def link(pair, score=15.0, **more):
    return Link(*pair, score, "strong", Pose(0, 0, 0), 0.3, 0.3, **more)


def clique(sherds):
    return [link(pair) for pair in itertools.combinations(sherds, 2)]


def ranking(**leads):
    """The designs that are named score so far above chance; the rest fall away below it."""
    scores = {name: CHANCE * (1 - nth / 40) for nth, name in enumerate(DESIGNS)}
    scores |= {name: CHANCE + lead for name, lead in leads.items()}
    matches = [Match(name, score, (Pose(0, 0, 0),), 0.8, 0) for name, score in scores.items()]
    return judge(sorted(matches, key=lambda each: -each.score), CHANCE, 300, 1)


def groups(box):
    return ["".join(group.sherds) for group in box.groups]


def test_one_bad_link_does_not_weld_two_paddles():
    links = [*clique("abcd"), *clique("efg"), link("de", 40)]
    assert groups(Box("abcdefg", links)) == ["abcd", "efg"]
    assert groups(Box("abcdefg", [*links, link("cf"), link("bg")])) == ["abcdefg"]


def test_groups_that_are_each_far_better_bound_only_share_a_motif():
    within = [link(pair, 80) for pair in ("ab", "bc", "de", "ef")]
    assert groups(Box("abcdef", [*within, link("cd"), link("be")])) == ["abc", "def"]


def test_a_straggler_does_not_open_a_group_to_one_that_shares_its_motif():
    within = [link(pair, 80) for pair in ("ab", "bc", "de", "ef")]
    links = [*within, link("cd"), link("be"), link("fg", 13)]
    assert groups(Box("abcdefg", links)) == ["defg", "abc"]


def test_small_boxes_get_sensible_answers():
    assert groups(Box("ab", [link("ab")])) == ["ab"]
    assert groups(Box("ab", [link("ab", -3)])) == groups(Box("a", [])) == groups(Box([], [])) == []


def test_the_users_word_overrules_any_link():
    apart = Box("abc", clique("abc"), verdicts=[PairVerdict("a", "b", False)])
    assert len(apart.groups[0].sherds) == 2
    assert apart.group_of("a") != apart.group_of("b")
    assert groups(Box("abc", [link("ab", -9)], verdicts=[PairVerdict("a", "b", True)])) == ["ab"]


def test_a_contradiction_is_shown_with_its_chain():
    said = [PairVerdict(*pair, same) for pair, same in (("ab", True), ("bc", True), ("ac", False))]
    box = Box("abc", [], verdicts=said)
    (found,) = box.contradictions
    assert (sorted(found.sherds), found.sherds[1]) == (["a", "b", "c"], "b")
    assert box.group_of("a") != box.group_of("c")


def test_sherds_confirmed_as_different_designs_stay_apart():
    assert groups(Box("ab", [link("ab")], decided={"a": "D1", "b": "D2"}, designs=DESIGNS)) == []


def likely(design, probability):
    best = Match(design, 30, (Pose(0, 0, 0),), 0.8, 0, "strong", probability)
    return replace(ranking(), matches=(best,))


def test_only_matches_beyond_doubt_keep_linked_sherds_apart():
    def box(probability):
        rankings = {"a": likely("D1", 0.999), "b": likely("D2", probability)}
        return Box("ab", [link("ab")], rankings, designs=DESIGNS)

    assert groups(box(0.96)) == ["ab"]
    assert groups(box(0.999)) == []


def test_linked_sherds_identify_one_that_cannot_tell_and_its_rank_alone_is_kept():
    rankings = {"a": ranking(D1=1), "b": ranking(D9=25), "c": ranking(D9=25), "d": ranking(D1=1)}
    box = Box("abcd", clique("abc"), rankings)
    joint = box.ranking("a")
    assert (joint.together.best.design, joint.alone) == ("D9", rankings["a"])
    assert sorted(joint.supported_by["D9"]) == ["b", "c"]
    assert (box.groups[0].design, box.groups[0].confidence) == ("D9", "strong")
    assert box.ranking("d").together == rankings["d"]


def test_a_confirmed_sherd_raises_its_design_for_a_linked_one():
    box = Box("ab", [link("ab")], {"a": ranking(), "b": ranking()}, decided={"b": "D9"})
    assert box.ranking("a").together.best.design == "D9"
    assert [box.design_of(each) for each in "ab"] == [("D9", "proposed"), ("D9", "confirmed")]


def test_a_group_is_confirmed_only_as_far_as_the_verdicts_reach():
    def box(*pairs, **more):
        said = [PairVerdict(*pair, True) for pair in pairs]
        return Box(
            "abc", clique("abc"), verdicts=said, decided={"a": "D9"}, designs=DESIGNS, **more
        )

    assert [box(*p).groups[0].confidence for p in ([], ["ab"], ["ab", "bc"])] == [
        *("proposed", "proposed", "confirmed")
    ]
    assert [box("ab").confirmed_design(each) for each in "abc"] == ["D9", "D9", ""]
    assert box(rejected={"c": ["D9"]}).design_of("c") == ("", "")


def test_contradicted_verdicts_confirm_nothing():
    said = [PairVerdict(*pair, True) for pair in ("ab", "bc", "ad")]
    box = Box("abcd", [], verdicts=said, decided={"a": "D1", "c": "D2"}, designs=DESIGNS)
    assert [box.confirmed_design(each) for each in "abcd"] == ["D1", "", "D2", "D1"]
    assert box.certain == (("a", "d"), ("c",))


def test_a_sherd_that_is_not_of_a_design_stays_apart_from_one_that_is():
    verdicts = {"decided": {"a": "D9"}, "rejected": {"c": ["D9"]}, "designs": DESIGNS}
    assert groups(Box("abc", clique("abc"), **verdicts)) == ["ab"]
    box = Box("abc", [], verdicts=[PairVerdict("a", "c", True)], **verdicts)
    assert groups(box) == []
    assert "a is confirmed as design D9 and c is marked as not" in box.contradictions[0].message


def test_no_site_is_given_a_design_that_the_user_ruled_out():
    box = Box("ab", [link("ab")], decided={"a": "D9", "b": None}, designs=DESIGNS)
    at_one, at_two = paddles_by_site(box, {"a": "Bluff", "b": "Creek"})
    assert [each.design for each in at_one + at_two] == ["D9", "", ""]


def test_a_name_does_not_take_another_groups_number():
    box = Box("abcde", [*clique("abc"), link("de")], names={"d": "G1"})
    assert [group.name for group in box.groups] == ["G1", "G1 (2)"]


def test_a_confirmed_row_of_the_sites_claims_neither_a_proposed_design_nor_a_proposed_join():
    said = [PairVerdict("a", "b", True), PairVerdict("c", "d", True)]
    box = Box("abcd", clique("abcd"), dict.fromkeys("abcd", ranking(D9=25)), verdicts=said)
    at_one, at_two = paddles_by_site(box, {"a": "Bluff", "b": "Bluff", "c": "Creek", "d": "Creek"})
    assert [(each.paddle, each.design, each.confirmed) for each in at_one] == [
        ("G1", "", True),
        ("G1 (c)", "", True),
    ]
    assert [(each.design, each.confirmed) for each in at_two] == [("D9", False)]


def test_two_pictures_of_one_sherd_do_not_make_each_other_surer():
    lead = next(n / 2 for n in range(60) if ranking(D9=n / 2).best.confidence == "possible")
    rankings = dict.fromkeys("ab", ranking(D9=lead))
    twins = Box("ab", [link("ab", same_sherd=True)], rankings)
    assert twins.ranking("a").together == rankings["a"]
    assert twins.groups[0].confidence == "possible"
    fellows = Box("ab", [link("ab")], rankings)
    assert fellows.ranking("a").together.best.probability > rankings["a"].best.probability


def test_a_group_that_fits_no_design_is_given_none():
    rankings = {"a": ranking(D1=1), "b": ranking(D12=1), "c": ranking(D23=1)}
    assert [(g.sherds, g.design) for g in Box("abc", clique("abc"), rankings).groups] == [
        (("a", "b", "c"), "")
    ]


def test_a_name_outlives_a_change_of_members():
    box = Box("abcde", [*clique("abc"), link("de")], names={"a": "Owl", "b": "Owl"})
    assert [group.name for group in box.groups] == ["Owl", "G1"]


def test_sites_keep_confirmed_and_proposed_apart():
    box = Box("abc", clique("abc"), verdicts=[PairVerdict("a", "b", True)])
    at_one, at_two = paddles_by_site(box, {"a": "Bluff", "b": "Creek", "c": "Mound"})
    assert [(each.site, each.confirmed, each.sherds) for each in at_one] == [
        ("Bluff", True, ("a",)),
        ("Creek", True, ("b",)),
        ("Mound", False, ("c",)),
    ]
    assert {(each.site, each.other_site): each.confirmed for each in at_two} == {
        ("Bluff", "Creek"): True,
        ("Bluff", "Mound"): False,
        ("Creek", "Mound"): False,
    }


def test_further_links_bind_only_as_far_as_they_beat_chance():
    bond = Linkage(by_further=1, by_pairs=0, by_box=0, offset=0)
    assert bond.of([6, 3, 3], 60, 100) == bond.of([6], 60, 100) < bond.of([6, 3, 3], 3, 100)


def test_a_doubtful_link_joins_in_a_box_of_many_strong_links_and_not_among_strangers():
    def is_joined(others):
        graph = LinkGraph([*"abcdefghijklmnopqrxy"], [*others, link("xy", 4)])
        join_by_links(graph, paddles := ConstrainedSets(graph, {}), {}, Linkage(0, 0, 0, 4, 1))
        return ("x", "y") in paddles.sets()

    assert is_joined(clique("abcde")) and not is_joined([])


def test_a_weak_link_alone_joins_nothing_however_rich_the_box():
    def is_joined(score):
        return "xy" in groups(
            Box("abcdefghijklmnopqrxy", [*clique("abcdefghij"), link("xy", score)])
        )

    possible = models.numbers("linking", Levels).possible
    assert is_joined(possible + 0.1) and not is_joined(possible - 0.1)


def test_a_groups_confidence_goes_with_the_probability_that_it_shows():
    words = set()
    for lead in range(1, 16):
        links = [replace(each, shared=0.9, other_shared=0.9) for each in clique("abcde")]
        box = Box("abcde", links, dict.fromkeys("abcde", ranking(D9=lead)))
        designs, none_of_them = box.ranked_designs("abcde")
        assert sum(dict(designs).values()) + none_of_them == pytest.approx(1)
        assert (box.groups[0].confidence == "strong") == (dict(designs)["D9"] >= 0.95)
        words.add(box.groups[0].confidence)
    assert {"", "strong"} <= words


def test_a_groups_row_is_confirmed_only_for_the_sherd_that_the_user_confirmed():
    said = [PairVerdict("a", "b", True)]
    box = Box("abc", clique("abc"), verdicts=said, decided={"a": "D9"}, designs=DESIGNS)
    assert [box.design_of(each)[1] for each in "abc"] == ["confirmed", "proposed", "proposed"]


def test_pictures_of_one_sherd_do_not_make_a_box_richer():
    twins = [replace(each, same_sherd=True) for each in clique("abcde")]
    box = [*"abcde", *map(str, range(20))]
    assert richness_of(LinkGraph(box, twins)) < 0 < richness_of(LinkGraph(box, clique("abcde")))


def test_sherds_that_show_the_same_lines_never_count_for_less_than_one():
    def pooled(sherds):
        links = [replace(each, shared=0.9, other_shared=0.9) for each in clique(sherds)]
        alone = dict.fromkeys(sherds, ranking(D7=9))
        pool = EvidencePool(LinkGraph(sherds, links), [tuple(sherds)], DESIGNS, alone, {}, {})
        return pool.pool(sherds, PoolingWeights(doubt=0.6, redundancy=3, temper=0.8))[0][7]

    assert pooled("abcdef") >= pooled("a") - 1e-6
