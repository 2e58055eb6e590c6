"""Which trouble explains which."""

from collections.abc import Iterable, Mapping

from gateway.alarms.model import Related
from gateway.alarms.track import Track
from gateway.analysis.symptoms import AlarmKey, Verdict

DAMAGE = frozenset({"cavitation", "rating_exceeded"})
"""These stand as alarms of their own, whatever caused them."""


class Causes:
    def __init__(self, tracks: Mapping[AlarmKey, Track]) -> None:
        self._tracks = tracks
        self._effects: dict[AlarmKey, dict[Track, None]] = {}

    def link(self, track: Track, cause: AlarmKey | None) -> None:
        if track.cause is not None:
            del self._effects[track.cause][track]
        track.cause = cause
        if cause is not None:
            self._effects.setdefault(cause, {})[track] = None

    def root(self, track: Track) -> Track | None:
        """The present or standing cause that is not itself folded into another. A circle of causes explains nothing."""
        seen = [track]
        while (cause := self._direct(seen[-1])) is not None:
            if cause is track:
                return None
            if cause in seen:
                return cause
            seen.append(cause)
            if cause.key.kind in DAMAGE:
                break
        return seen[-1] if len(seen) > 1 else None

    def with_effects(self, tracks: Iterable[Track]) -> list[Track]:
        """These tracks, and all that name one of them as their cause, however indirectly."""
        found = list(dict.fromkeys(tracks))
        seen = set(found)
        for track in found:
            fresh = [effect for effect in self._effects.get(track.key, ()) if effect not in seen]
            seen.update(fresh)
            found += fresh
        return found

    def consequences(self, cause: Track) -> tuple[Related, ...]:
        return tuple(
            effect.as_related()
            for effect in self.with_effects([cause])[1:]
            if _in_force(effect) and self.root(effect) is cause
        )

    def _direct(self, track: Track) -> Track | None:
        cause = self._tracks.get(track.cause) if track.cause is not None else None
        return cause if cause is not None and _in_force(cause) else None


def _in_force(track: Track) -> bool:
    return track.rule.enabled and (track.verdict is Verdict.PRESENT or track.standing is not None)
