"""Figures, worked solutions and methods: what they hold and say, apart from how they are drawn."""
