"""Running a plan's trials. joblib hands them out, to this machine's cores or to a Dask cluster."""
