"""Opening, importing, saving, exporting and reporting."""
