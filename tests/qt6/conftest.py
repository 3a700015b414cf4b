"""These tests need PyQt6, which cannot share a process with Qt 5. `make test-qt6` runs them."""

import os

collect_ignore_glob = [] if "qt6" in os.environ.get("PYTHONPATH", "") else ["test_*.py"]
