"""Operations that smooth an image or reduce its noise."""
