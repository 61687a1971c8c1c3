"""Log where a fault happened, without its message: that may quote a user's data."""

import logging
import re
import traceback

log = logging.getLogger("forecastle")
FRAME = re.compile(r'^ *File "[^"]+\.py", line \d+, in [\w<>]+$', re.MULTILINE)


def log_fault(what: str, error: BaseException) -> None:
    # From the text, since a worker's frames come back only as text.
    frames = FRAME.findall("".join(traceback.format_exception(error)))
    log.error("%s with %s\n%s", what, type(error).__name__, "\n".join(frames))
