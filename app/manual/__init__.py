"""The manual as a site: building it from docs/, and writing the pages that are made from the code."""
