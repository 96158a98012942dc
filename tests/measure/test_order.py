"""Whether a router computes before it acknowledges, from times that stalls have disturbed."""

from oteg.measure.instrument.duplicates import late_routes


def test_three_trials_that_agree_are_enough():
    trials = iter([(2, 1), (2, 1), (2, 1), (2, 900)])
    assert late_routes(trials) == []
    assert next(trials) == (2, 900)


def test_stalled_answers_do_not_hide_a_router_that_waits_for_its_tick():
    assert late_routes([(40, 600), (30, 450), (0.3, 800)]) == [600, 450, 800]


def test_nor_do_two_ticks_that_fall_just_after_the_answer():
    lags = [5, 9, 700, 300, 500, 200, 900]
    assert late_routes((0.3, lag) for lag in lags) == lags[2:]


def test_two_stalled_probes_do_not_condemn_a_router_that_computes_first():
    assert late_routes((0.5, lag) for lag in [60, 45, 1, 1, 1, 1, 1]) == []
