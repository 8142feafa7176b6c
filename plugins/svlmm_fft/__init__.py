"""Exact swaption prices by Carr and Madan's fast Fourier transform."""

import svlmm

from .pricer import Fft, FftLognormal


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [Fft, FftLognormal]
