import numpy as np
import pytest

from lendgym import LibrarySystem
from lendgym.plan.frontier import study

AWKWARD = ("<b>x</b>", "[red]x", "=1+1", "007", 'Café "Nord", upstairs', "$x^2$")


def village(hold_share=(0.1, 0.1, 0.1, 0.1, 0.7, 0.7), names=AWKWARD, groups=AWKWARD[:3] * 2):
    """Four branches have one copy that browsers want; two with copies to spare place the holds.

    Those two come last, so Koha's default order is a poor one.
    """
    return LibrarySystem(
        demand=[0.04, 0.04, 0.05, 0.05, 0.12, 0.12],
        hold_share=hold_share,
        desirability=np.linspace(0.3, 1, 10),
        copies=np.tile([1, 1, 1, 1, 4, 4], (10, 1)),
        branch_names=names,
        groups=groups,
        name="<i>village</i>",
        notes=["<script>alert(1)</script> is a note."],
    )


@pytest.fixture(scope="package", autouse=True)
def few_search_seeds():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "MOST_SEARCH_SEEDS", 4)
        yield


@pytest.fixture(scope="package")
def system_file(tmp_path_factory):
    return village().save(tmp_path_factory.mktemp("system") / "village.json")
