"""The dialogs for exporting, processing folders, figures, image properties and the cache."""
