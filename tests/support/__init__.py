"""Independent references and random models for the tests."""
