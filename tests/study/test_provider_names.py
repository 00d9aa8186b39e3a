import pytest

from reevrp import InputError, study


def city_of(provider):
    providers = {provider: {"share": 1, "depots": 1}}
    return {"city": {"blocks": 4}, "customers": 30, "providers": providers}


def test_a_name_that_matplotlib_would_hide_is_in_the_legend(published):
    figure = published("12_region_maps", "fig1_region", geography=city_of("_rest"))
    legend = figure.axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["_rest depot"]


def test_a_name_that_cannot_be_in_a_file_name_says_so():
    with pytest.raises(InputError, match="Ann's/Vans.*file names, so use letters"):
        study.build_region(city_of("Ann's/Vans"))
