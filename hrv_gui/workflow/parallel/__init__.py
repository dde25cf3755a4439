"""Work on many recordings at once: on this computer, or on a Dask cluster."""
