import gc
import os

# The matrices are small, and test processes that each start a thread for every core crawl.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # Microsoft's estimator reports its use otherwise.


def pytest_sessionfinish():
    """Pytest ends with garbage collections that take so long that xdist interrupts them."""
    gc.freeze()
