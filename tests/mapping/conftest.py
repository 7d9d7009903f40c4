from tests.inputs.conftest import nights

__all__ = ["nights"]
