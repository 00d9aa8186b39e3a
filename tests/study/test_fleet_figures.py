import io

import pytest
from paper_types import like_papers

from reevrp import Fleet, compare_fleets, solve, study

ODD = r"_van $\oops$"


def fleet(vans, trucks):
    van = like_papers(ODD, "bev", count=vans, capacity=20, price=1000)
    return Fleet(types=[van, like_papers("truck", "cv", count=trucks, capacity=20, price=0)])


def drawn(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    return figure.axes


def test_a_route_map_names_the_types(line):
    line, plain = line.replace(fleet=fleet(1, 1)), ODD.replace("$", r"\$")
    (axes,) = drawn(study.route_map(solve(line, iterations=50)))
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    assert names == [f"{plain} (BEV)", "truck (CV)", "Depot"]


@pytest.mark.parametrize("today", ["now", ODD])
def test_a_fleet_that_fails_has_a_reason_in_place_of_a_bar(line, today):
    fleets = {"now": fleet(0, 2), "new": fleet(1, 1), ODD: fleet(1, 0)}
    table = compare_fleets([line], fleets, today=today, iterations=50, progress=False)
    money, carbon = drawn(study.fleet_figure(table))
    shown = table["saving" if today == "now" else "cost"]
    assert [bar.get_width() for bar in money.patches] == [shown[0], shown[1], 0]
    assert money.texts[-1].get_text() == "cannot serve 250 days a year"
    assert carbon.texts[-1].get_text() == "not known"
