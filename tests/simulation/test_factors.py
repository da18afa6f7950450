"""Effects that differ by condition."""

import numpy as np
import pytest

from erpbci.settings.simulation import Simulation
from erpbci.simulation import simulate_run

DESIGN = {"kind": "calibration", "inquiries": 4, "conditions": {"a": {}, "b": {}}}
HALF = {"factors": {"condition": {"b": 0.5}}}


def signal(condition, **settings):
    quiet = {"components": {}, "alpha": {"amplitude_uv": 0}, "noise_uv": 0, "artefacts": []}
    simulation = Simulation(**quiet | settings, design=DESIGN)
    return simulate_run(simulation, condition=condition).signal_uv


@pytest.mark.parametrize(("condition", "target_uv", "attenuation"), [("a", 9, 0.6), ("b", 5, 0.3)])
def test_a_factor_scales_what_a_target_adds_in_its_condition(condition, target_uv, attenuation):
    wave = {"latency_ms": 300, "nontarget_uv": 1}
    scaled = signal(condition, components={"P": wave | {"target_uv": 9} | HALF})
    plain = signal(condition, components={"P": wave | {"target_uv": target_uv}})
    np.testing.assert_allclose(scaled, plain, atol=1e-5)

    scaled = signal(condition, alpha={"responder_share": 1, "attenuation": 0.6} | HALF)
    plain = signal(condition, alpha={"responder_share": 1, "attenuation": attenuation})
    np.testing.assert_allclose(scaled, plain, atol=1e-5)


def test_a_factor_for_no_condition_of_the_design_is_refused():
    with pytest.raises(ValueError, match="condition c, but the design has a, b"):
        signal("a", alpha={"factors": {"condition": {"c": 2}}})


def test_a_nontarget_factor_scales_the_part_that_all_stimuli_share():
    wave = {"latency_ms": 300, "target_uv": 9, "nontarget_uv": 4}
    scaled = signal("b", components={"P": wave | {"nontarget_factors": HALF["factors"]}})
    plain = signal("b", components={"P": wave | {"target_uv": 7, "nontarget_uv": 2}})
    np.testing.assert_allclose(scaled, plain, atol=1e-5)
