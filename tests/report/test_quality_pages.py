"""The quality pages show what is in the data, for ordinary participants and for odd ones."""

import base64
import io
import re

import numpy as np
import pytest
from matplotlib.image import imread

from browser import needs_browser, page_faults
from cells import bump
from erpbci.preprocessing.quality.sketch import FILE, Sketch, coded, decoded
from erpbci.recordings.channels.positions import montage_positions
from erpbci.report.quality.colours import FLAT, OVER
from erpbci.report.quality.plots import Plot, png
from report.quality_projects import CAP, RATE_HZ, Lab, clean, jolt

ODD = '<b>&"x'


def pixels(address):
    values = imread(io.BytesIO(base64.b64decode(address.partition(",")[2])))
    rows = (255 * values[..., :3]).round().astype(np.uint8)
    return np.array([[f"#{each.tobytes().hex()}" for each in row] for row in rows])


@pytest.mark.parametrize("seed", range(8))
def test_an_image_has_the_colours_of_its_palette(seed):
    rng = np.random.default_rng(seed)
    palette = [f"#{each:06x}" for each in rng.integers(0, 2**24, 16)]
    places = rng.integers(0, 16, rng.integers(1, 9, 2))
    assert (pixels(png(places, palette)) == np.array(palette)[places]).all()


def test_a_line_and_the_ticks_lie_where_their_values_do():
    plot = Plot((-200, 800), (-5, 15), 100)
    plot.line(np.array([-200, 0, 800]), np.array([15, 0, 5]), "")
    plot.tick_x(5)
    plot.tick_y(2)
    assert plot.shapes[-1].path == "M0 0l200 150 800-50"
    assert plot.x_ticks[:2] == [(0, "−200"), (20, "0")] and plot.y_ticks == [(75, "0"), (25, "10")]


def test_a_byte_holds_any_range_within_five_per_cent():
    ranges_uv = np.r_[0, np.geomspace(0.25, 1e6, 500)]
    assert decoded(coded(ranges_uv)) == pytest.approx(ranges_uv, rel=0.05)


def eventful(own):
    own.signal_uv[1, 10 * RATE_HZ : 13 * RATE_HZ] = 7
    own.breaks = [48 * RATE_HZ - 30]
    jolt(own, [31], 3, 1000)
    for onset in own.events.query("trial_type == 'target'")["onset"]:
        start = round(onset * RATE_HZ)
        own.signal_uv[5, start : start + 64] += 20 * bump(np.arange(64) / RATE_HZ, 0.2, 0.03)
    own.channels[0], own.warnings = ODD, [f"`{ODD}` is odd"]
    own.events["condition"] = ODD
    own.events["stimulus_class"] = np.where(np.arange(60) % 6 == 1, "novel", None)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    study = {"title": ODD, "epochs": {"erp": {"filter": {"highpass_hz": None, "lowpass_hz": None}}}}
    own = Lab(tmp_path_factory.mktemp("lab"), eventful, [1], study, {"simulated": True})
    own.build()
    return own


def test_faults_and_losses_stand_at_their_channel_and_time(lab):
    timeline = re.search(r'(?s)<div class="timeline">.*?</details>', lab.page())[0]
    signal, *_, lost = map(pixels, re.findall(r'href="(data:.*?)"', timeline))

    def places(colour):
        rows, columns = np.nonzero(signal == colour)
        return {*(rows * len(CAP) // len(signal))}, {*(columns * 64 // signal.shape[1])}

    assert places(FLAT) == ({1}, {10, 11, 12}) and places(OVER) == ({3}, {32})
    lost_s = (np.flatnonzero(lost[0] != "#ffffff") * 64 / lost.shape[1]).round()
    assert lost_s.tolist() == [10, 11, 12, 32]
    assert 'class="span" d="M156 0H203V' in timeline and 'class="break" d="M747 0V' in timeline
    assert "lost: flat" in lab.page() and "lost: outlier" in lab.page()


def test_averages_and_their_errors_are_those_of_the_kept_epochs(lab):
    path = lab.folder / "results/mine/participants/sub-1/preprocess" / FILE
    sketch = Sketch.model_validate_json(path.read_bytes()).epochs[0]
    eventful(own := clean([1, 1]))
    onsets = [onset for onset in range(2, 62, 3) if onset not in (11, 32)]
    epochs_uv = np.array([own.signal_uv[5, at * RATE_HZ :][:65] for at in onsets])
    target = sketch.classes["target"]
    assert sketch.traces[0] == "Pz" and sketch.times_ms == pytest.approx(np.arange(65) * 6.25)
    assert target.mean_uv[0] == pytest.approx(epochs_uv.mean(axis=0), abs=1e-4)
    assert target.sem_uv[0] == pytest.approx(epochs_uv.std(axis=0, ddof=1) / 18**0.5, rel=1e-4)
    assert target.image_uv == pytest.approx(epochs_uv - np.median(epochs_uv), abs=0.03)
    assert "target: 18 kept" in lab.page() and "novel: 10 kept" in lab.page()


def test_pages_are_escaped_marked_as_simulated_and_the_same_each_time(lab):
    before = {path: path.read_bytes() for path in lab.path("").iterdir()}
    for page in (lab.page(), lab.page("index.html")):
        assert ODD not in page and "&lt;b&gt;&amp;&#34;x" in page
        assert "Simulated data" in page and str(lab.folder) not in page
    lab.done.clear()
    lab.build()
    assert before == {path: path.read_bytes() for path in lab.path("").iterdir()}


def dead(own):
    own.signal_uv[:] = 0


def dense(_):
    cap = montage_positions("biosemi128")
    own = clean(0, list(cap), 30)
    own.signal_uv[40], own.positions = 0, cap
    return own


def blinking(own):
    times_s = np.arange(own.signal_uv.shape[1]) / RATE_HZ
    blinks = sum(bump(times_s, at, 0.08) for at in np.arange(1.7, 63, 2))
    own.signal_uv += np.random.default_rng(0).laplace(0, 10, own.signal_uv.shape)
    own.signal_uv += np.outer([150, 60, 60, 60, 20, 20, 20, 400], blinks)
    own.channels[-1], own.types[-1] = "VEOG", "eog"


ICA = {"epochs": {"erp": {"ocular": {"method": "ica"}}}}
ODD_ONES = {
    "dead": (dead, 1, {}, "There are no epochs"),
    "single": (lambda _: clean(0, ["ch1"]), 1, {}, "Good: ch1."),
    "dense": (dense, 1, {}, ">B9</text>"),
    "runs": (lambda own: clean(int(own.run), CAP[:2], 3), 40, {}, "run-40"),
    "ica": (blinking, 1, ICA, "in µV per SD: Fz "),
}


@pytest.fixture(scope="module")
def odd_labs(tmp_path_factory):
    labs = {
        name: Lab(tmp_path_factory.mktemp(name), spoil, [runs], study)
        for name, (spoil, runs, study, _) in ODD_ONES.items()
    }
    return {name: (own, own.build()["1"]) for name, own in labs.items()}


@pytest.mark.parametrize("name", ODD_ONES)
def test_an_unusual_participant_gets_a_small_page_without_false_alarms(name, odd_labs):
    own, flags = odd_labs[name]
    assert ODD_ONES[name][-1] in own.page() and own.path().stat().st_size < 300_000
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'"data:.*?"|None:', "", own.page()))
    assert flags[:1] == {"dead": ["No epoch is left"], "dense": ["B9 is bad"]}.get(name, [])


@needs_browser
def test_pages_fit_a_phone_and_need_no_network(lab, odd_labs):
    labs = [lab, *(own for own, _ in odd_labs.values())]
    for own in labs:
        own.path("../report.html").touch()
    assert not page_faults(
        [own.path(name) for own in labs for name in ("sub-1.html", "index.html")]
    )
