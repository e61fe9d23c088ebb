"""Operations that change tones and colours, pixel by pixel or through a histogram."""
