"""Scikit-learn estimators that distinguish target epochs from non-target epochs."""

from erpbci.classifiers.alpha import AlphaClassifier
from erpbci.classifiers.block_toeplitz import BlockToeplitzLda
from erpbci.classifiers.ensemble import ErpEnsemble
from erpbci.classifiers.guess import UniformGuess
from erpbci.classifiers.lda import ShrinkageLda
from erpbci.classifiers.rda import PcaRdaKde
from erpbci.classifiers.stepwise import StepwiseLda
from erpbci.classifiers.wavelet import wavelet_power
from erpbci.classifiers.xdawn_svm import XdawnTangentSvm

__all__ = [
    "AlphaClassifier",
    "BlockToeplitzLda",
    "ErpEnsemble",
    "PcaRdaKde",
    "ShrinkageLda",
    "StepwiseLda",
    "UniformGuess",
    "XdawnTangentSvm",
    "wavelet_power",
]
