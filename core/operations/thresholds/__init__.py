"""Operations that divide an image into black and white, and their automatic levels."""
