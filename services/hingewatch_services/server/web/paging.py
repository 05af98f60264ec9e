"""The API's lists come a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

from fastapi import Depends, Query, Request, Response

_Item = TypeVar("_Item")


@dataclass
class _Page:
    request: Request
    response: Response
    limit: Annotated[int, Query(ge=1, le=1000)] = 1000
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0

    def of(self, items: Sequence[_Item]) -> Sequence[_Item]:
        self.describe(len(items))
        return items[self.offset : self.offset + self.limit]

    def describe(self, total: int) -> None:
        self.response.headers["X-Total-Count"] = str(total)
        if (following := self.offset + self.limit) < total:
            self.response.headers["Link"] = f'<?limit={self.limit}&offset={following}>; rel="next"'


Page = Annotated[_Page, Depends()]
