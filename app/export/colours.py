"""One colour each for ρ, W and the local solution, from Okabe and Ito's colour-blind-safe set."""

RHO = "#0072B2"
W = "#D55E00"
LOCAL = "#009E73"
