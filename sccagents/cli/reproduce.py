"""`sccagents reproduce`."""

import typer

from sccagents.cli import common
from sccagents.studies.tables import compare_with_paper
from sccagents.views.summary import Line
from sccagents.views.terminal.screen import Screen


def reproduce() -> None:
    """Run the paper's three examples, and compare every cell with its tables."""
    screen, comparisons = Screen(), compare_with_paper()
    screen.say("The trace tables of Reed, Ramos, Bogdan and Pequito, against the protocol paper", "bold")
    for each in comparisons:
        screen.labelled([Line(each.name, f"{each.matching} of {each.cells} cells match")])
        screen.labelled(Line("", difference, "bad") for difference in each.differences)
    matching, cells = sum(each.matching for each in comparisons), sum(each.cells for each in comparisons)
    same = not any(each.differences for each in comparisons)
    screen.labelled([Line("In all", f"{matching} of {cells} cells match", "good" if same else "bad")])
    raise typer.Exit(0 if same else common.FAILED)
