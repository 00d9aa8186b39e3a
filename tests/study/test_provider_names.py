import pytest

from reevrp import InputError, study


def region_with(provider):
    providers = {provider: {"share": 1, "depots": 1}}
    return study.build_region({"city": {"blocks": 4}, "customers": 30, "providers": providers})


def test_a_name_that_matplotlib_would_hide_is_in_the_legend():
    legend = study.region_map(region_with("_rest")).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["_rest depot"]


def test_a_name_that_cannot_be_in_a_file_name_says_so():
    with pytest.raises(InputError, match="Ann's/Vans.*file names, so use letters"):
        region_with("Ann's/Vans")
