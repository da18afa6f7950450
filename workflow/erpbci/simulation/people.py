"""The traits of a simulated participant, which are the same in all of their recordings."""

from dataclasses import dataclass

import numpy as np

from erpbci.settings.simulated_sources import SimulatedComponent
from erpbci.settings.simulation import Simulation
from erpbci.simulation.seeds import stream

GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Person:
    """One participant's traits. `components` have this person's latencies and amplitudes."""

    label: str
    components: dict[str, SimulatedComponent]
    gain: float
    """A factor on all of this person's ERP amplitudes."""
    noise_uv: float
    alpha_uv: float
    iaf_hz: float
    attenuation: float
    """The fraction of the alpha amplitude that is lost after a target."""
    blinks_per_min: float


def draw_person(simulation: Simulation, label: str) -> Person:
    """Return the participant with this label. They are the same in a cohort of any size."""

    def deviation(trait: str, sd: float) -> float:
        """Return a Gaussian deviation for one trait, which is clipped at two SDs."""
        draw = stream(simulation.seed, label, trait).standard_normal()
        return float(np.clip(draw, -2, 2) * sd * simulation.individual_differences)

    def factor(trait: str, sd: float) -> float:
        """Return a log-normal factor for one trait."""
        return float(np.exp(deviation(trait, sd)))

    gain = factor("gain", 0.2)
    components = {}
    for name, component in simulation.components.items():
        size = gain * factor(f"{name} amplitude", 0.15)
        individual = {
            "latency_ms": component.latency_ms * factor(f"{name} latency", 0.04),
            "target_uv": component.target_uv * size,
            "nontarget_uv": component.nontarget_uv * size,
        }
        components[name] = component.model_copy(update=individual)

    # Steps of the golden ratio fill 0 to 1 evenly, so that even a few people have the set shares.
    quantile = (stream(simulation.seed, "alpha").random() + int(label) * GOLDEN_RATIO) % 1
    alpha = simulation.alpha
    has_alpha = quantile < 1 - alpha.absent_share
    return Person(
        label=label,
        components=components,
        gain=gain,
        noise_uv=simulation.noise_uv * factor("noise", 0.1),
        alpha_uv=alpha.amplitude_uv * factor("alpha", 0.2) if has_alpha else 0.0,
        iaf_hz=alpha.frequency_hz + float(np.clip(deviation("iaf", 0.8), -1.5, 1.5)),
        attenuation=alpha.attenuation if quantile < alpha.responder_share else 0.0,
        blinks_per_min=4 * factor("blinks", 0.35),
    )
