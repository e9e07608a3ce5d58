from hypothesis import HealthCheck, settings

# Every run tries the same examples. Nothing is timed, since machines differ.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
