"""No wrong circuit leaves the compiler: the checks of a native circuit against its ansatz."""
