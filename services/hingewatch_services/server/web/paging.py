"""Long lists come a page at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Query, Request, Response

_Item = TypeVar("_Item")
A_PAGE, _MOST = 50, 1000


def page_within(page: int, total: int, size: int) -> tuple[int, int]:
    """For a web page: the nearest number that there is to the one asked for, and how many there are.

    >>> page_within(9, total=101, size=50), page_within(0, total=0, size=50)
    ((3, 3), (1, 1))
    """
    pages = max(1, math.ceil(total / size))
    return max(1, min(page, pages)), pages


@dataclass
class _Page:
    request: Request
    response: Response
    limit: Annotated[int, Query(ge=1, le=_MOST)] = _MOST
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def of(self, items: Sequence[_Item]) -> Sequence[_Item]:
        self.describe(len(items))
        return items[self.offset : self.offset + self.limit]

    def newest_of(self, items: Sequence[_Item]) -> list[_Item]:
        """Of those that are listed oldest first."""
        self.describe(len(items))
        return [items[-1 - at] for at in range(self.offset, min(len(items), self.offset + self.limit))]

    def describe(self, total: int) -> None:
        """Call it before using `limit`. Programs rely on a list that fits one answer coming whole."""
        if total > _MOST and not {"limit", "offset"} & self.request.query_params.keys():
            self.limit = A_PAGE
        self.response.headers["X-Total-Count"] = str(total)
        if (following := self.offset + self.limit) < total:
            self.response.headers["Link"] = f'<?limit={self.limit}&offset={following}>; rel="next"'


Page = Annotated[_Page, Depends()]
