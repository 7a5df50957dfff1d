"""Django finds each part's models here."""

from exchange.access import models as access  # noqa: F401
from exchange.liquidity import models as liquidity  # noqa: F401
from exchange.margin import models as margin  # noqa: F401
from exchange.orders import models as orders  # noqa: F401
from exchange.service import models as service  # noqa: F401
from exchange.supervision import models as supervision  # noqa: F401
