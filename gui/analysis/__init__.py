"""The analysis tabs under the picture: Histogram, Profile, Measures, Spectrum and Tables."""
