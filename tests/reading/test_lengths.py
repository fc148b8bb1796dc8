import pytest

from sherdstudio.errors import InputError
from sherdstudio.reading import parse_length_mm


@pytest.mark.parametrize(
    "text", ["12\r,5 cm", "two\nlines", "5 " + "cm" * 900, "1e308 m"], ids=lambda text: text[:9]
)
def test_whatever_a_cell_holds_it_is_refused_in_one_short_line(text):
    with pytest.raises(InputError) as refusal:
        parse_length_mm(text)
    (line,) = str(refusal.value).splitlines()
    assert len(line) < 120
