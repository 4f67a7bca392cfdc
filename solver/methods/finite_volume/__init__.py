"""Any conservative method for any equation. A method brings only its fluxes."""
