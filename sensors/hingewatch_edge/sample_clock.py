"""When each sample was taken: a running fit of the sample count against the times at which samples were in hand."""

from collections import deque

_WINDOW_S = 90
_POINTS_A_SECOND = 2
_LONGEST_RATE_ERROR = 0.05
_LEAST_BASE_S = 2.0


class SampleClock:
    """A sample can reach us late but never early, so the fit is the line that rests under all arrivals.

    Times are in seconds from any origin.
    """

    def __init__(self, period_s: float) -> None:
        self.period_s = self._nominal = period_s
        self._bucket = max(1, round(1 / period_s / _POINTS_A_SECOND))
        self._points: deque[tuple[int, float]] = deque(maxlen=_WINDOW_S * _POINTS_A_SECOND)
        self._anchor = (0, 0.0)

    def restart(self) -> None:
        """The count begins anew; the sensor's rate stays what it was found to be."""
        self._points.clear()

    def observe(self, index: int, time_s: float) -> None:
        """Of each bucket of samples, only the arrival with the least delay is kept."""
        if not self._points or index // self._bucket != self._points[-1][0] // self._bucket:
            self._points.append((index, time_s))
            return
        kept_index, kept_s = self._points[-1]
        if time_s - kept_s < (index - kept_index) * self.period_s:
            self._points[-1] = index, time_s

    def refit(self) -> None:
        """The edge of the arrivals' lower hull that spans their middle leaves the least total delay."""
        hull = self._lower_hull()
        first, last = hull[0][0], hull[-1][0]
        if (last - first) * self._nominal >= _LEAST_BASE_S:
            past_the_middle = next(at for at, (index, _) in enumerate(hull) if 2 * index > first + last)
            (a, at_a), (b, at_b) = hull[past_the_middle - 1 : past_the_middle + 1]
            period_s = (at_b - at_a) / (b - a)
            if abs(period_s / self._nominal - 1) < _LONGEST_RATE_ERROR:
                self.period_s = period_s
        self._anchor = min(hull, key=lambda point: point[1] - point[0] * self.period_s)

    def index_at(self, time_s: float) -> float:
        return self._anchor[0] + (time_s - self._anchor[1]) / self.period_s

    def time_of(self, index: float) -> float:
        return self._anchor[1] + (index - self._anchor[0]) * self.period_s

    def _lower_hull(self) -> list[tuple[int, float]]:
        hull: list[tuple[int, float]] = []
        for index, time_s in self._points:
            while len(hull) > 1:
                (a, at_a), (b, at_b) = hull[-2:]
                if (at_b - at_a) * (index - a) < (time_s - at_a) * (b - a):
                    break
                hull.pop()
            hull.append((index, time_s))
        return hull
