"""Keeps a copy of unsaved work a few seconds behind the user."""

from collections.abc import Callable

from PySide6.QtCore import QLockFile, QObject, QTimer

from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg
from tsdesk.data.workfile import Workfile
from tsdesk.ui.desk import Desk
from tsdesk.workspace.recovery import Autosaver, Backup

_SOONEST_MS, _LATEST_MS = 2_000, 120_000


def _lock(backup: Backup) -> QLockFile:
    lock = QLockFile(str(backup.lock))
    # Stale only when its process is gone, however old it is.
    lock.setStaleLockTime(0)
    return lock


class Autosave(QObject):
    def __init__(self, desk: Desk, before_saving: Callable[[], None]) -> None:
        super().__init__(desk)
        self.saver = Autosaver()
        self._desk, self._before_saving = desk, before_saving
        self._copied: Workfile | None = None
        self._warned = False
        self._lock = _lock(self.saver.backup)
        self._lock.tryLock(0)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.save_now)
        desk.changed.connect(self._schedule)

    def orphans(self) -> list[Backup]:
        """Those whose program is no longer running."""
        return [
            backup for backup in Backup.existing() if backup != self.saver.backup and _lock(backup).tryLock(0)
        ]

    def _schedule(self) -> None:
        workfile = self._desk.session.workfile
        if self.saver.failure is not None and not self._warned:
            self._warned = True
            self._desk.failed.emit(
                UserError(
                    msg("Autosave has failed, so save often. {reason}", reason=self.saver.failure.message)
                )
            )
        if not self._desk.session.unsaved:
            self._timer.stop()
            if self._copied is not None:
                self.saver.clear()
            self._copied = None
        elif workfile is not None and workfile is not self._copied and not self._timer.isActive():
            cells = sum(page.length * len(page.objects) for page in workfile.pages)
            self._timer.start(min(_SOONEST_MS + cells // 500, _LATEST_MS))

    def save_now(self) -> None:
        if self.saver.writing or self._desk.busy:
            self._timer.start(_SOONEST_MS)
        elif self._desk.session.unsaved:
            self._before_saving()
            self._copied = self._desk.session.workfile
            self.saver.save(self._desk.session.state)

    def finish(self) -> None:
        self._timer.stop()
        self.saver.clear()
        self._lock.unlock()
