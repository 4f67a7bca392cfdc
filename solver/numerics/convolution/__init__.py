"""γ⋆u on a mesh, quickly: the weights, and running sums, recurrences or an FFT to apply them."""
