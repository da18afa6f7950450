# This is OpenNeuro ds007720 (Peters, Kinsella, Klee, Lawhead, Memmott, Spaulding, Oken and Fried-Oken, CC0).
# Download it to `root`, or extend this dataset and give your own `root`.
description: >-
  Five people with ALS calibrated an RSVP and a matrix speller and copied words with them, over up
  to ten visits (BCI-FIT, OpenNeuro ds007720).
format: bids
root: data/raw/ds007720
paradigm: rsvp  # The matrix, too, flashes one letter at a time.
tasks: [RSVPCalibration, MatrixCalibration, RSVPCopyPhrase, MatrixCopyPhrase]
condition_entity: task
line_frequency: 60
reference: linked ears
