# This is OpenNeuro ds003061 (A. Delorme, CC0). Download it to the folder named in `root`.
description: Auditory oddball with 70 % standards, 15 % oddballs and 15 % bursts of noise.
format: bids
root: data/raw/ds003061
paradigm: oddball
events:
  column: value
  target: [oddball, oddball_with_reponse]  # The dataset has this spelling.
  nontarget: [standard, standard_with_reponse]
  classes:
    noise: [noise, noise_with_reponse]
