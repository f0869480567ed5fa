"""Figures drawn without a plotting library, which would take longer to load than a small study takes to run."""
