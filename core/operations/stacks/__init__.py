"""Operations that combine the frames of a stack."""
