"""Rows of cells and curves, in the form that the processor's vector instructions want."""
