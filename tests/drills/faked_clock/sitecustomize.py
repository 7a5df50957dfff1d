"""libfaketime 0.9.10 shifts the monotonic deadline that `time.sleep` hands the kernel, which then refuses it."""

import select
import time

time.sleep = lambda seconds: select.select([], [], [], seconds) and None
