"""A figure laid out again for a phone."""

from itertools import pairwise

from offnormal.publishing.narrowing import WIDTH, narrowed
from offnormal.report.style import png, styled, subplots


def test_panels_are_stacked_with_their_labels_and_all_within_the_width():
    wide, axes = subplots(2, 2, sharex=True, sharey=True)
    for place, panel in enumerate(axes.flat):
        panel.errorbar([1, 2], [place, 1], 0.1, marker="s", label=f"a rather long name, {place}")
    axes[0, 1].set_title(
        "A title that is far too long for one line of a phone, $a + b = c$", loc="left"
    )
    axes[1, 1].set_xlabel("time")
    axes[0, 0].set_ylabel("share")
    wide.legend(loc="outside lower center", ncols=4)
    before = png(wide)
    with styled():
        figure = narrowed(wide)
        figure.draw_without_rendering()
    assert png(wide) == before

    panels = figure.axes
    assert all(a.get_position().y0 > b.get_position().y1 for a, b in pairwise(panels))
    assert (panels[1].get_xlabel(), panels[1].get_ylabel()) == ("time", "share")
    assert all(panel.get_xticklabels() and panel.get_yticklabels() for panel in panels)
    assert "$a + b = c$" in panels[3].get_title("left")
    assert len(figure.legends[0].texts) == 4
    extent = figure.get_tightbbox()
    assert 0 <= extent.x0 < extent.x1 <= WIDTH


def test_crowded_names_are_broken_or_thinned():
    wide, axes = subplots()
    axes.set_yticks([0, 1], ["short", "a name that would take up half of the width"])
    axes.set_xticks(range(40), [f"table {n}" for n in range(40)], rotation=90)
    (axes,) = narrowed(wide).axes
    assert [label.get_text().count("\n") for label in axes.get_yticklabels()] == [0, 1]
    boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
    assert len(boxes) > 10
    assert not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_a_figure_that_cannot_be_stacked_is_left_as_it_is():
    twinned, axes = subplots()
    axes.twinx()
    barred, axes = subplots()
    barred.colorbar(axes.imshow([[0, 1]]))
    assert narrowed(twinned) is twinned
    assert narrowed(barred) is barred
