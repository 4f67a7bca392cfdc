// Opened from disk, a page may not read other pages, so the results of a search come without excerpts.

// biome-ignore lint/correctness/noUndeclaredVariables: Sphinx's own script declares it
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false
