"""Failures that a user can act on. The API renders them as problem documents, and jobs store them."""

from collections.abc import Sequence


class ProblemError(Exception):
    """`code` is stable, `detail` is for people, and `errors` pairs each bad field with what is wrong."""

    def __init__(self, code: str, detail: str, status: int = 422, errors: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(detail)
        self.code, self.detail, self.status, self.errors = code, detail, status, errors


class InvalidFieldError(ProblemError):
    def __init__(self, field: str, detail: str, code: str = "invalid_request") -> None:
        super().__init__(code, f"{field}: {detail}", errors=[(field, detail)])


class DeletedError(ProblemError):
    """What a request names was deleted after it had been found."""

    def __init__(self) -> None:
        super().__init__("unknown_id", "The request's data or model has just been deleted.")


class SetupError(Exception):
    """The service cannot start as it is configured."""
