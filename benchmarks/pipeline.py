"""`standard` against mne-bids-pipeline, on eight RSVP calibrations (7 channels, 300 Hz, 1,000
stimuli each), reports included.

The peer starts from the BIDS that erpbci wrote, and does filter, epochs, rejection, averages,
contrast and full-epoch decoding. erpbci is timed from those same BIDS files, and also from the
raw files, conversion included. The targets are on the latter, with and without forking.
"""

import sys
import tempfile
from pathlib import Path

from peers import peer_python
from runs import run_erpbci, simulate_calibrations, standard_project, timed

LEAST_RATIOS = {"from raw files": 10, "from raw files, without the warm worker": 5}
PEER_CONFIG = """
bids_root = {bids!r}
deriv_root = {derivatives!r}
task = "rsvp"
acq = {acquisition!r}
ch_types = ["eeg"]
l_freq = 0.2
h_freq = 30
notch_freq = 60
epochs_tmin = -0.2
epochs_tmax = 0.8
baseline = (None, 0)
reject = dict(eeg=150e-6)
conditions = ["target", "nontarget"]
contrasts = [("target", "nontarget")]
decode = True
decoding_time = False
interpolate_bads_grand_average = False
run_source_estimation = False
n_jobs = 1
"""


def main() -> int:
    python = peer_python("mne-bids-pipeline", ["mne-bids-pipeline==1.10.*"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        dataset = simulate_calibrations(folder / "cohort", 8)
        ours = {"from raw files": run_erpbci(standard_project(folder / "raw", dataset))}
        bids = folder / "raw" / "data" / "bids" / "lab"
        in_place = standard_project(folder / "bids", {"format": "bids", "root": str(bids)})
        ours["from BIDS"] = run_erpbci(in_place)
        cold = standard_project(folder / "cold", dataset)
        ours["from raw files, without the warm worker"] = run_erpbci(cold, ERPBCI_NO_WORKER="1")

        name = next(bids.glob("sub-*/eeg/*_eeg.vhdr")).name
        config = PEER_CONFIG.format(
            bids=str(bids),
            derivatives=str(folder / "peer"),
            acquisition=name.partition("acq-")[2].partition("_")[0] or None,
        )
        (folder / "peer.py").write_text(config, encoding="utf-8")
        program = python.with_name("mne_bids_pipeline")
        peer = timed([program, "--config", "peer.py", "--steps", "preprocessing,sensor"], folder)
        reports = len(list((folder / "peer").rglob("*_report.html")))

    print(f"mne-bids-pipeline: {peer.cpu_s:.1f} s of CPU, {reports} reports")
    for way, cost in ours.items():
        print(
            f"erpbci {way}: {cost.cpu_s:.1f} s of CPU, {cost.cpu_s / peer.cpu_s:.3f} of the peer's"
        )
    return int(any(least * ours[way].cpu_s > peer.cpu_s for way, least in LEAST_RATIOS.items()))


if __name__ == "__main__":
    sys.exit(main())
