from hypothesis import HealthCheck, settings

# Every run tries the same examples. The first call of a kernel compiles it, so nothing is timed.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
