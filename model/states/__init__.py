"""What the terms leave unexplained: a level, a slope, errors that fade and seasons that drift."""
