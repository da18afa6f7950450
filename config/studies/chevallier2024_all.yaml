# This study uses every dataset of the benchmark's ERP table. MOABB downloads all 387 participants.
extends: chevallier2024
datasets:
  [BNCI2014_008, BNCI2014_009, BNCI2015_003, BI2012, BI2013a, BI2014a, BI2014b, BI2015a, BI2015b,
   Cattan2019_VR, EPFLP300, Huebner2017, Huebner2018, Lee2019_ERP, Sosulski2019]
