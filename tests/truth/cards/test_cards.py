"""`check` against the kept verdicts of real boots, and a few of those boots again."""
import pytest

from .boards import DEBIAN_UBOOT, STOPS, parts
from .designs import DESIGNS
from .verdicts import DEBIAN, judge, kept, try_card, uboots

UBOOTS = {**uboots(), DEBIAN: DEBIAN_UBOOT}
DEBIANS = {verdict.card: verdict for verdict in kept() if verdict.uboot == DEBIAN}


def test_every_card_was_booted_and_did_as_designed():
    assert {name: verdict.outcome == STOPS for name, verdict in DEBIANS.items()} == {
        name: bool(design.cause) for name, design in DESIGNS.items()}
    sound = sum(not design.cause for design in DESIGNS.values())
    assert len(DESIGNS) >= 60 and 3 * sound >= len(DESIGNS)


@pytest.mark.heavy
@pytest.mark.parametrize("verdict", [verdict for verdict in kept() if verdict.uboot in UBOOTS],
                         ids=lambda verdict: f"{verdict.card}, {verdict.uboot}")
def test_check_says_what_the_board_did(verdict):
    """Stand-ins take the place of Linux, to keep the cards small."""
    design = DESIGNS[verdict.card]
    card = design.make(parts(design.board, False))
    assert judge(design, card, UBOOTS[verdict.uboot], verdict.outcome == STOPS) == (verdict.finding, "")


@pytest.mark.boot
@pytest.mark.slow
@pytest.mark.parametrize("name", ["extlinux on FAT", "SPL alone", "stored bootcmd for an old kernel"])
def test_the_board_does_the_same_again(name):
    verdict, difference, console = try_card(name, DEBIAN, DEBIAN_UBOOT)
    assert (verdict, difference) == (DEBIANS[name], ""), console
