# This is OpenNeuro ds003190 (O. Mendoza-Montoya and J. M. Antelis, CC0). Download it to `root`.
description: Four to nine symbols flash one at a time, and one of them is attended to.
format: bids
root: data/raw/ds003190
paradigm: rsvp
channels: [Fz, Cz, P3, Pz, P4, PO7, PO8, Oz]
events:
  column: value
  stimuli: [1..9]
  # The dataset's README lists only the marker 101. Its events have one marker before each block's
  # flashes, from 101 up to 100 plus the number of symbols. It is taken to name the block's target.
  intended: {101..109: 1..9}
