"""Secret links: a random token in an address, of which only the hash is stored."""

import hashlib
import secrets


def digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def new_token() -> tuple[str, str]:
    """A token to hand out, and its hash to keep."""
    token = secrets.token_urlsafe(32)
    return token, digest(token)
