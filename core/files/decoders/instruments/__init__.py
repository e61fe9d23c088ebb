"""The formats of microscopes and scanners, which the extra `instruments` reads."""
