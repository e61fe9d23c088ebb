"""What the Compare and Explain pages, Tune, the histograms and the thumbnails make of a scene."""
