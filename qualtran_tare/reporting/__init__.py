"""What the library shows to people: comparisons, report pages and bloq documentation."""
