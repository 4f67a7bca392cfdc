"""One colour each for ρ, W and the local solution, from Okabe and Ito's colour-blind-safe set."""

RHO = "#0072B2"
W = "#D55E00"
LOCAL = "#009E73"
ON_LIGHT = {"rho": RHO, "w": W, "local": LOCAL}
ON_DARK = {"rho": "#56B4E9", "w": "#F58D42", "local": "#2FC79B"}
