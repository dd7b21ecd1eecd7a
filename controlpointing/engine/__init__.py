"""Arrays in, covariances out. Nothing here knows of python-control, pandas or plots."""
