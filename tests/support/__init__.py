"""Independent references and random models for the tests."""

from pathlib import Path

#: Public models and measurements, which lie beside the checkout and are no part of it.
SHARED = Path(__file__).resolve().parents[3] / "shared"
