"""The scenario of broken areas finds each kind of lasting loop and black hole."""

import pytest

from ospfd.protocol.origination import external_lsas
from ospfd.routing import calculation
from ospfd.routing.default_routes import DefaultRoutes
from tests.chaos.borders import BorderScenario


def give_nssas_a_summary_default(patch):
    review = DefaultRoutes.review_areas

    def review_wrongly(self):
        changed = review(self)
        plain = [area for area in self.type_7 if not self._areas.config_of(area).nssa_default]
        self.summaries |= dict.fromkeys(plain, 1)
        return changed

    patch.setattr(DefaultRoutes, "review_areas", review_wrongly)


def keep_the_default_without_a_backbone(patch):
    patch.setattr(DefaultRoutes, "_may_offer", lambda *_: True)
    patch.setattr(DefaultRoutes, "_has_other_border", lambda *_: False)
    patch.setattr(DefaultRoutes, "_could_lead_back", lambda self, _: self._areas.is_cut_off)


def follow_any_default(patch):
    patch.setattr(DefaultRoutes, "_could_lead_back", lambda *_: False)


def forget_our_own_default(patch):
    patch.setattr(calculation.RouteCalculation, "set_own_default", lambda *_: None)


def follow_the_others_aggregate(patch):
    patch.setattr(external_lsas, "_BEATS_EVERY_EXTERNAL", None)


@pytest.mark.parametrize(
    ("plant", "seed", "finding"),
    [
        (give_nssas_a_summary_default, 22, "loses the default"),
        (keep_the_default_without_a_backbone, 1, "loses the default"),
        (follow_any_default, 1, "does not come to rest"),
        (forget_our_own_default, 0, "0xcb007101 loops"),
        (follow_the_others_aggregate, 0, "0xac106301 loops"),
    ],
)
def test_a_planted_fault_is_found(monkeypatch, plant, seed, finding):
    plant(monkeypatch)
    with pytest.raises(AssertionError, match=finding):
        BorderScenario(seed).run()


@pytest.mark.parametrize(
    "seed", [218, 253, 319, 538, 585, 1141, 1245, 1503, 2839, 3594, 4497, 5302, 9337]
)
def test_a_seed_that_once_failed(seed):
    BorderScenario(seed).run()
