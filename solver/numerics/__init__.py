"""How it is computed quickly: the mesh, compiled vectors and the sums over a kernel."""
