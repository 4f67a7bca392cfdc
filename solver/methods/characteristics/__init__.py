"""The method of characteristics: a second solver, with no numerical diffusion."""
