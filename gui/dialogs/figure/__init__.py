"""The composer of figures and worked solutions."""
