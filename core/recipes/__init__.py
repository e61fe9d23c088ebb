"""Steps, recipes, and the pipeline that turns them into nodes."""
