"""Reading and writing scenarios, results and density profiles."""
