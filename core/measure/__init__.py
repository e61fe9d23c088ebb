"""What can be learnt about a result: its look, histogram, profile, explanation and quality."""
