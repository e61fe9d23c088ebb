"""Operations that measure and detect edges."""
