from matplotlib.figure import Figure

from sherdstudio.export.figure import save_figure


def saved(text, path):
    figure = Figure((2, 1))
    label = figure.text(0.1, 0.5, text)
    return save_figure(figure, path), label.get_fontfamily()


def test_a_script_that_the_usual_font_lacks_takes_another(tmp_path):
    # Matplotlib ships STIX, which has this one kana.
    notes, families = saved("Owl \u306e", tmp_path / "a.png")
    assert (notes, len(families)) == ([], 2)


def test_a_character_that_no_font_has_is_named(tmp_path):
    assert "a.png: no installed font has '\u0378'" in saved("Owl \u0378", tmp_path / "a.png")[0][0]
