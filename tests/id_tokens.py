"""Made-up ID tokens with the claims that each provider documents for the code flow."""

TENANT = "5d1c7a52-0b3e-4f6a-9c84-2e7f1b90d3a6"
_EVERY = {"aud": "repmatch", "iat": 1_790_000_000, "exp": 1_790_003_600, "email": "a@uni.example"}

GOOGLE = _EVERY | {
    "iss": "https://accounts.google.com",
    "sub": "108204268033311374519",
    "azp": "repmatch",
    "hd": "uni.example",
    "email_verified": True,
    "name": "A. Analyst",
}
# With no optional claim.
ENTRA = _EVERY | {
    "iss": f"https://login.microsoftonline.com/{TENANT}/v2.0",
    "sub": "kR3vX9qLm2Zt7YbN0cWfHs5JdA1uEoP8iGx4TnV6yQw",
    "tid": TENANT,
    "oid": "b7e40c19-62d8-4a35-8f1e-93c5a7d2046b",
    "name": "A. Analyst",
    "preferred_username": "a@uni.example",
    "uti": "Zq4mB8xT1kOe7HnC2vRdAA",
    "ver": "2.0",
}
# The "thin" token that comes with an access token.
OKTA = _EVERY | {
    "iss": "https://uni.okta.example/oauth2/default",
    "sub": "00u8k2mfq7XbT4wLz697",
    "ver": 1,
    "jti": "ID.n4Wc8RzQ1xKp6TfY0bHs3VjM9aLd2EuG7oNiB5yXqAe",
    "amr": ["mfa", "otp", "pwd", "okta_verify"],
    "idp": "00o3h7tpd1NcR9vKs697",
    "name": "Alexandra Analyst-Example",
    "preferred_username": "alexandra.analyst-example@statistics.uni.example",
    "auth_time": 1_789_999_990,
    "groups": ["Everyone", "Department of Statistics", "Epidemiology analysts"],
}


def identity_claims(token):
    """Without those that a mock provider sets itself."""
    return {claim: token[claim] for claim in token.keys() - {"iss", "sub", *_EVERY}}
