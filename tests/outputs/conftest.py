from tests.budget.conftest import named

__all__ = ["named"]
